"""Words' pronunciations in a model's own phones, each beside the canonical phones that it stands for."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from l2asr._formats.lexicon import Entry
from l2asr._formats.versioned import read_json, write_json
from l2asr._runtime.graphs.dictionary import Dictionary, Pronunciation
from l2asr._runtime.text.cmudict import cmudict_words
from l2asr._runtime.text.normalise import normalise
from l2asr._runtime.text.phones import is_arpabet, phones_of
from l2asr._runtime.text.pronounce import Pronouncer

Phones = tuple[str, ...]


class Spoken(NamedTuple):
    pronunciation: Pronunciation  # of the plain word
    canonical: Phones


class CanonicalRow(NamedTuple):
    entry: Entry
    positions: list[int]  # of its counterpart in the rewritten lang, for each phoneme set


def write_canonical_rows(rows: list[CanonicalRow], path: Path) -> None:
    stored = [[entry.word, " ".join(entry.phones), " ".join(map(str, positions))] for entry, positions in rows]
    write_json(path, "canonical lexicon", {"pronunciations": stored})


def read_canonical_rows(path: Path) -> list[CanonicalRow]:
    return [
        CanonicalRow(Entry(word, tuple(phones.split(" "))), list(map(int, positions.split())))
        for word, phones, positions in read_json(path, "canonical lexicon")["pronunciations"]
    ]


class CanonicalLexicon:
    def __init__(self, dictionary: Dictionary, rows: list[CanonicalRow] | None) -> None:
        """Without rows, the model's own phones are the canonical ones, or variants of them."""
        pronunciations, phonemes = dictionary.pronunciations, dictionary.variants
        if rows:
            self._rows = [(entry, [pronunciations[at] for at in positions]) for entry, positions in rows]
        else:
            self._rows = [
                (Entry(entry.word, tuple(phonemes.get(p, p) for p in entry.phones)), [entry])
                for entry in pronunciations
            ]
        self.entries = [entry for entry, _ in self._rows]

    @cached_property
    def english(self) -> bool:
        return is_arpabet(phones_of([entry for entry in self.entries if not entry.word.startswith("<")]))

    def words_of(self, text: str) -> list[str]:
        return normalise(text, self.english)

    @cached_property
    def _listed(self) -> dict[str, list[Spoken]]:
        """It grows by the words that have been looked up or guessed."""
        listed: dict[str, list[Spoken]] = defaultdict(list)
        for entry, by_set in self._rows:
            listed[entry.word] += [
                Spoken(pronunciation._replace(word=entry.word), entry.phones) for pronunciation in by_set
            ]
        return listed

    @cached_property
    def pronouncer(self) -> Pronouncer:
        return Pronouncer.like(self.entries)

    @cached_property
    def words(self) -> frozenset[str]:
        """The lexicon's, without those that have been looked up or guessed since."""
        return frozenset(entry.word for entry in self.entries)

    def knows(self, word: str) -> bool:
        """Without guessing."""
        return bool(self._listed.get(word)) or (self.english and word in cmudict_words())

    def spoken(self, words: Iterable[str]) -> list[Spoken]:
        """Words that the lexicon lacks are looked up or guessed; one that cannot be has no entry."""
        wanted = sorted(set(words))
        if missing := [word for word in wanted if word not in self._listed]:
            for entry in self.pronouncer.entries(missing):
                rewritten = self.rewritten(entry.phones)
                self._listed[entry.word] += [
                    Spoken(Pronunciation(entry.word, phones), entry.phones) for phones in rewritten
                ]
        return [entry for word in wanted for entry in self._listed[word]]

    @cached_property
    def _counterparts(self) -> dict[tuple[int, Phones], Counter[str]]:
        """By set, what a phone becomes before a given phone, or anywhere. A set may merge in codas alone."""
        counts: dict[tuple[int, Phones], Counter[str]] = defaultdict(Counter)
        for entry, by_set in self._rows:
            for number, pronunciation in enumerate(by_set):
                for pair, phone in zip(_pairs(entry.phones), pronunciation.phones, strict=True):
                    counts[number, pair][phone] += 1
                    counts[number, pair[:1]][phone] += 1
        return counts

    def rewritten(self, phones: Phones) -> Iterator[Phones]:
        """Canonical phones in each of the model's phoneme sets."""
        for number in range(len(self._rows[0][1])):
            seen = [self._counterparts[number, pair] or self._counterparts[number, pair[:1]] for pair in _pairs(phones)]
            yield tuple(max(counts, key=counts.__getitem__) for counts in seen)


def _pairs(phones: Phones) -> Iterator[Phones]:
    return zip(phones, (*phones[1:], ""), strict=True)
