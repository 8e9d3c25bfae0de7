"""Pronunciations for words that a lexicon lacks: from CMUdict where it fits, else from the spelling."""

from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

from l2asr._formats.lexicon import Entry
from l2asr._runtime.text.cmudict import cmudict_entries
from l2asr._runtime.text.letter_to_sound import LetterToSound
from l2asr._runtime.text.phones import is_arpabet, phones_of, without_stress


class Proposals(NamedTuple):
    looked_up: list[Entry]
    guessed: list[Entry]
    unpronounceable: list[str]


class Pronouncer:
    """Proposes pronunciations in the phones of `known`. Keep it: its first guess takes seconds, to learn spelling.

    With `new_phones`, an ARPAbet lexicon may gain phones of CMUdict that it has not used so far.
    """

    def __init__(self, known: list[Entry], reduced_vowels: bool, new_phones: bool) -> None:
        self._known, self._reduced_vowels, inventory = known, reduced_vowels, phones_of(known)
        self._english = is_arpabet(inventory) and all(phone == without_stress(phone) for phone in inventory)
        self._allowed = None if self._english and (new_phones or not known) else inventory

    @classmethod
    def like(cls, lexicon: list[Entry]) -> "Pronouncer":
        """In just the phones that the lexicon's words have (in CMUdict's, if it is empty)."""
        speech = [entry for entry in lexicon if not entry.word.startswith("<")]
        return cls(speech, reduced_vowels="AX" in phones_of(speech), new_phones=False)

    def _from_cmudict(self, words: list[str] | None) -> list[Entry]:
        entries = cmudict_entries(self._reduced_vowels, words) if self._english else []
        return [entry for entry in entries if self._allowed is None or self._allowed.issuperset(entry.phones)]

    @cached_property
    def letter_to_sound(self) -> LetterToSound:
        return LetterToSound(self._from_cmudict(None) + self._known)

    def propose(self, words: list[str]) -> Proposals:
        looked_up = self._from_cmudict(words) if words else []
        remaining = sorted(set(words) - {entry.word for entry in looked_up})
        guesses = {word: self.letter_to_sound.pronounce(word) for word in remaining}
        guessed = [Entry(word, phones) for word, phones in guesses.items() if phones]
        return Proposals(looked_up, guessed, [word for word, phones in guesses.items() if not phones])

    def entries(self, words: list[str]) -> list[Entry]:
        """Sorted. A word whose letters the lexicon never uses gets none."""
        found = self.propose(words)
        return sorted(found.looked_up + found.guessed)


def pronounce(words: Iterable[str], known: list[Entry]) -> list[Entry]:
    """Entries for normalised words, in the phones of `known`. A word that `known` has keeps its entries."""
    wanted = set(words)
    kept = [entry for entry in known if entry.word in wanted]
    return sorted(kept + Pronouncer.like(known).entries(sorted(wanted - {entry.word for entry in kept})))
