"""The dictionary of the system `general`: the training words, and the commonest others from CMUdict."""

from collections.abc import Collection, Iterable
from dataclasses import replace

from l2asr._runtime.graphs.dictionary import Dictionary, Pronunciation
from l2asr._runtime.text.cmudict import cmudict_entries

_UNSEEN_VARIANT = 0.3  # the probability of a pronunciation that the corpus's lexicon does not give a word of its own


def _from_cmudict(like: Dictionary, words: Iterable[str]) -> list[Pronunciation]:
    phones = set(like.speech_phones)
    return [
        Pronunciation(entry.word, entry.phones, 1.0, like.silence_at_start)
        for entry in cmudict_entries("AX" in phones, words)
        if phones.issuperset(entry.phones)
    ]


def general_dictionary(corpus: Dictionary, training_words: Collection[str], words: Iterable[str]) -> Dictionary:
    """Only the training words keep the corpus's pronunciations: the rest of its lexicon knows the test set."""
    kept = [
        entry for entry in corpus.pronunciations if entry.word in training_words or entry.word == corpus.unknown_word
    ]
    listed, by_word = {entry[:2] for entry in kept}, {entry.word: entry for entry in kept}
    pause = sum(entry.silence_after for entry in kept) / len(kept)
    added = [
        by_word[entry.word]._replace(phones=entry.phones, probability=_UNSEEN_VARIANT)
        if entry.word in by_word
        else entry._replace(silence_after=round(pause, 3))
        for entry in _from_cmudict(corpus, words)
        if entry[:2] not in listed
    ]
    return replace(corpus, pronunciations=sorted(kept + added))
