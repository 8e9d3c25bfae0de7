"""Pronunciations for words beyond a corpus's own, in the phone table that its models were trained with."""

import functools
from collections.abc import Iterable

from l2asr._runtime.graphs.dictionary import Pronunciation
from l2asr._runtime.graphs.lexicon import Lang, Lexicon
from l2asr._runtime.text.cmudict import cmudict_entries
from l2asr._runtime.text.letter_to_sound import LetterToSound

_GUESSING_STRIDE = 8  # learning from all of CMUdict would hold up a transcription for seconds


@functools.cache
def _letter_to_sound(reduced_vowels: bool) -> LetterToSound:
    return LetterToSound(cmudict_entries(reduced_vowels)[::_GUESSING_STRIDE])


@functools.lru_cache(maxsize=10_000)
def _phones_of(word: str, inventory: frozenset[str]) -> list[tuple[str, ...]]:
    """By the inventory, and not by the lang, which this cache would keep alive."""
    listed = [
        entry.phones for entry in cmudict_entries("AX" in inventory, [word]) if inventory.issuperset(entry.phones)
    ]
    if listed:
        return listed
    guess = _letter_to_sound("AX" in inventory).pronounce(word)
    return [guess] if guess and inventory.issuperset(guess) else []


def new_pronunciations(lang: Lang, word: str) -> list[Pronunciation]:
    """For an English word that the lang lacks: CMUdict's, or a guess. A word in another script has none."""
    like = lang.dictionary
    return [
        Pronunciation(word, phones, 1.0, like.silence_at_start)
        for phones in _phones_of(word, frozenset(like.speech_phones))
    ]


def lexicon_with(lang: Lang, words: Iterable[str]) -> Lexicon:
    """One for just these words, whether the lang has them or not."""
    wanted = sorted({*words, lang.dictionary.unknown_word})
    return lang.lexicon_of(
        [entry for word in wanted for entry in lang.entries_of.get(word) or new_pronunciations(lang, word)]
    )
