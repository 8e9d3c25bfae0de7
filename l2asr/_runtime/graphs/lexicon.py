"""A lang/ directory as training and rescoring use it: phone tables, and pronunciations in arrays."""

import functools
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from l2asr._arrays import Array, offsets_of
from l2asr._runtime.graphs.dictionary import Dictionary, Pronunciation
from l2asr._runtime.graphs.topology import read_topology

DICTIONARY_NAME = "dictionary.json"


def marked(phones: tuple[str, ...], dictionary: Dictionary) -> tuple[str, ...]:
    """With Kaldi's word-position suffixes, if the dictionary uses them."""
    if not dictionary.position_dependent:
        return phones
    marks = "S" if len(phones) == 1 else "B" + "I" * (len(phones) - 2) + "E"
    return tuple(f"{phone}_{mark}" for phone, mark in zip(phones, marks, strict=True))


def position_variants(dictionary: Dictionary) -> tuple[list[list[str]], list[list[str]]]:
    """For each silence phone, and for each speech phone, its entries in phones.txt."""
    marks = ["_B", "_E", "_I", "_S"] if dictionary.position_dependent else []
    silence = [[phone + mark for mark in ["", *marks]] for phone in dictionary.silence_phones]
    return silence, [[phone + mark for mark in marks or [""]] for phone in dictionary.speech_phones]


def read_symbols(path: Path) -> list[str]:
    """A symbol table that l2asr wrote, whose ids count up from 0."""
    return [line.rpartition(" ")[0] for line in path.read_text(encoding="utf-8").split("\n") if line]


class LexiconArrays(NamedTuple):
    word_offsets: Array  # into `entries`
    entries: Array  # positions in the dictionary's pronunciations
    phone_offsets: Array  # by position in the dictionary, as are the two below
    cost: Array
    silence_after: Array
    phones: Array
    silence_phone: int
    silence_at_start: float


@dataclass(frozen=True)
class Lexicon:
    rows: dict[str, int]
    unknown_row: int
    arrays: LexiconArrays

    def encode(self, words: Iterable[str]) -> Array:
        return np.array([self.rows.get(word, self.unknown_row) for word in words], np.int64)


class Lang:
    def __init__(self, directory: Path) -> None:
        self.directory = directory
        self.dictionary = Dictionary.read(directory / DICTIONARY_NAME)
        silence_sets, speech_sets = position_variants(self.dictionary)
        self.units = self.dictionary.silence_phones + self.dictionary.speech_phones  # as pronunciations name them
        phoneme_of_unit = [self.dictionary.variants.get(unit, unit) for unit in self.units]
        self.phonemes = list(dict.fromkeys(phoneme_of_unit))
        self.phones = ["<eps>"] + [phone for variants in silence_sets + speech_sets for phone in variants]
        self.phone_ids = {phone: n for n, phone in enumerate(self.phones)}
        sizes = [len(variants) for variants in silence_sets + speech_sets]
        self.unit_of_phone = np.concatenate([[-1], np.repeat(np.arange(len(sizes)), sizes)])
        self.phoneme_of_phone = np.array([*map(self.phonemes.index, phoneme_of_unit), -1])[self.unit_of_phone]
        self.is_silence = (self.phoneme_of_phone >= 0) & (self.phoneme_of_phone < len(silence_sets))
        self.topologies = read_topology(directory / "topo", len(self.phones))
        self.tags = list(dict.fromkeys(tag for _, tag in self.dictionary.forms.values() if tag))
        self._lexicons: dict[str | None, Lexicon] = {}

    @functools.cached_property
    def entries_of(self) -> dict[str, list[Pronunciation]]:
        """By plain word."""
        by_word: dict[str, list[Pronunciation]] = {}
        for entry in self.dictionary.pronunciations:
            origin = self.dictionary.forms.get(entry.word)
            plain = entry._replace(word=origin[0]) if origin else entry
            by_word.setdefault(plain.word, []).append(plain)
        return by_word

    def lexicon(self, tag: str | None = None) -> Lexicon:
        """The plain words' pronunciations in one phoneme set, or in any."""
        if tag not in self._lexicons:
            self._lexicons[tag] = self._build_lexicon(self.dictionary, tag)
        return self._lexicons[tag]

    def lexicon_of(self, pronunciations: list[Pronunciation]) -> Lexicon:
        """Other plain words in the same phones. The unknown word must be among them."""
        return self._build_lexicon(replace(self.dictionary, pronunciations=pronunciations, forms={}), None)

    def _build_lexicon(self, dictionary: Dictionary, tag: str | None) -> Lexicon:
        entries = dictionary.pronunciations
        by_word: dict[str, dict[tuple[str, ...], int]] = {}
        for position, entry in enumerate(entries):
            word, entry_tag = dictionary.forms.get(entry.word, (entry.word, None))
            if tag is None or entry_tag in (None, tag):
                by_word.setdefault(word, {}).setdefault(entry.phones, position)
        arrays = LexiconArrays(
            offsets_of([len(found) for found in by_word.values()]),
            np.array([position for found in by_word.values() for position in found.values()]),
            offsets_of([len(entry.phones) for entry in entries]),
            -np.log([entry.probability for entry in entries]),
            np.array([entry.silence_after for entry in entries]),
            np.array([self.phone_ids[p] for entry in entries for p in marked(entry.phones, dictionary)]),
            self.phone_ids[dictionary.optional_silence],
            float(dictionary.silence_at_start),
        )
        rows = {word: row for row, word in enumerate(by_word)}
        return Lexicon(rows, rows[dictionary.unknown_word], arrays)


@functools.lru_cache(maxsize=32)  # an N-best list is scored under every set's lang in turn
def _load_lang(directory: Path, _version: int) -> Lang:
    return Lang(directory)


def load_lang(directory: Path) -> Lang:
    """Jobs are handed the path, and read the directory once each."""
    path = directory / DICTIONARY_NAME
    return _load_lang(directory.resolve(), path.stat().st_mtime_ns if path.is_file() else 0)
