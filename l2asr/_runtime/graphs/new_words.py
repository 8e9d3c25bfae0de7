"""Pronunciations for words beyond a corpus's own, in the phone table that its models were trained with."""

import functools
from collections.abc import Iterable

from l2asr._runtime.graphs.dictionary import Dictionary, Pronunciation
from l2asr._runtime.graphs.lexicon import Lang, Lexicon
from l2asr._runtime.text.cmudict import cmudict_entries
from l2asr._runtime.text.letter_to_sound import LetterToSound

_GUESSING_STRIDE = 8  # learning from all of CMUdict would hold up a transcription for seconds


def from_cmudict(like: Dictionary, words: Iterable[str]) -> list[Pronunciation]:
    phones = set(like.speech_phones)
    return [
        Pronunciation(entry.word, entry.phones, 1.0, like.silence_at_start)
        for entry in cmudict_entries("AX" in phones, words)
        if phones.issuperset(entry.phones)
    ]


@functools.cache
def _letter_to_sound(reduced_vowels: bool) -> LetterToSound:
    return LetterToSound(cmudict_entries(reduced_vowels)[::_GUESSING_STRIDE])


@functools.lru_cache(maxsize=10_000)
def new_pronunciations(lang: Lang, word: str) -> list[Pronunciation]:
    """For an English word that the lang lacks: CMUdict's, or a guess. A word in another script has none."""
    like = lang.dictionary
    if found := from_cmudict(like, [word]):
        return found
    guess = _letter_to_sound("AX" in like.speech_phones).pronounce(word)
    return (
        [Pronunciation(word, guess, 1.0, like.silence_at_start)]
        if guess and set(guess) <= set(like.speech_phones)
        else []
    )


def lexicon_with(lang: Lang, words: Iterable[str]) -> Lexicon:
    """One for just these words, whether the lang has them or not."""
    wanted = sorted({*words, lang.dictionary.unknown_word})
    return lang.lexicon_of(
        [entry for word in wanted for entry in lang.entries_of.get(word) or new_pronunciations(lang, word)]
    )
