"""What is known of each slot before listening: which phones are right in it, and which errors are likely."""

import functools
from collections.abc import Sequence, Set
from typing import NamedTuple

import numpy as np

from l2asr._arrays import Array
from l2asr._runtime.diagnosis.native_variants import WEAK_WORDS, said_between, said_in_place
from l2asr._runtime.diagnosis.phones import IS_VOWEL, NOTHING, NUMBER, PHONES, distances, is_vowel, plain
from l2asr._runtime.diagnosis.silent_letters import silent_letters
from l2asr._runtime.diagnosis.usual_errors import read_usual_errors
from l2asr._runtime.text.syllables import syllable_slices

Phones = tuple[str, ...]

# What is known of each phone that might be heard in a slot.
TRAITS = "distance", "often", "sometimes", "left out", "vowel", "another word", "weak word", "at the start"
_FARTHEST = 3.0
_SOUND_KEYS = [b"", *(bytes([number]) for number in range(1, len(PHONES)))]


class Expected(NamedTuple):
    """By slot. A word of n phones has 2n + 1 slots, and the even ones are for added sounds."""

    due: Array
    is_right: Array  # [slots, phones]
    traits: Array  # [slots, phones, TRAITS]


def sound_key(phones: Sequence[str]) -> bytes:
    return bytes(NUMBER[plain(phone)] for phone in phones)


@functools.cache
def _usual(frequency: str, place: str) -> Array:
    table = np.zeros((len(PHONES), len(PHONES)), bool)
    for error in read_usual_errors():
        if error.frequency == frequency and error.place in (place, "any"):
            table[NUMBER[error.phone], NUMBER[error.heard]] = True
    return table


def _places(phones: Phones) -> list[str]:
    """Whether each phone is in its syllable's onset, or after that."""
    return [
        "coda" if any(map(is_vowel, syllable[: at + 1])) else "onset"
        for syllable in map(phones.__getitem__, syllable_slices(phones))
        for at in range(len(syllable))
    ]


class Expecter:
    """`common_sounds` has the `sound_key` of each common word."""

    def __init__(self, common_sounds: Set[bytes]) -> None:
        self._common_sounds = common_sounds
        self._out_of_context = functools.lru_cache(maxsize=2048)(self._alone)

    def _alone(self, word: str, phones: Phones, pronunciations: tuple[Phones, ...]) -> Expected:
        key, listed, sounds = sound_key(phones), set(map(sound_key, pronunciations)), np.arange(len(PHONES))
        due = np.zeros(2 * len(phones) + 1, np.int64)
        due[1::2] = list(key)
        ends = ((key[: slot // 2], key[(slot + 1) // 2 :]) for slot in range(len(due)))
        changed = [before + sound + after for before, after in ends for sound in _SOUND_KEYS]
        is_right, makes_a_word = (
            np.fromiter(map(keys.__contains__, changed), bool).reshape(len(due), -1)
            for keys in (listed, self._common_sounds)
        )
        often, sometimes = np.zeros((2, len(due), len(PHONES)), bool)
        for slot, place in zip(range(1, len(due), 2), _places(phones), strict=True):
            often[slot], sometimes[slot] = (_usual(frequency, place)[due[slot]] for frequency in ("often", "sometimes"))
        for at, sound in silent_letters(word, phones):
            often[2 * at, NUMBER[sound]] = True
        after_consonant = np.append(phones[0] == "S", ~IS_VOWEL[due[1::2]])  # or before S, as in ESCHOOL
        sometimes[::2] = (after_consonant & np.append(~IS_VOWEL[due[1::2]], True))[:, None] & IS_VOWEL
        traits = (
            np.where((due[:, None] == NOTHING) | (sounds == NOTHING), 0, np.minimum(distances()[due], _FARTHEST)),
            often,
            sometimes,
            sounds == NOTHING,
            IS_VOWEL,
            makes_a_word,
            word in WEAK_WORDS,
            np.arange(len(due))[:, None] < 2,
        )
        stacked = np.empty((*is_right.shape, len(TRAITS)), np.float32)
        for number, trait in enumerate(traits):
            stacked[:, :, number] = trait
        return Expected(due, is_right, stacked)

    def expect(self, word: str, phones: Phones, pronunciations: Sequence[Phones], before: str, after: str) -> Expected:
        """`phones` is one of the word's `pronunciations`. The phones `before` and `after` it are empty at a pause."""
        due, is_right, traits = self._out_of_context(word, phones, tuple(pronunciations))
        is_right, context = is_right.copy(), [before, *phones, after]
        for slot in range(len(due)):
            at = slot // 2
            variants = (
                said_in_place(word, phones, at, before, after) if slot % 2 else said_between(*context[at : at + 2])
            )
            is_right[slot, [NUMBER[variant] for variant in variants]] = True
        return Expected(due, is_right, traits)
