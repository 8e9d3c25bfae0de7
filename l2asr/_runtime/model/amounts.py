"""Lets the sound choose among the readings of a text's amounts and abbreviations, such as 1850, $3.50 or e.g."""

import math
from collections.abc import Iterable, Sequence

from l2asr._runtime.graphs.dictionary import Pronunciation
from l2asr._runtime.model.front_end import Piece
from l2asr._runtime.model.recogniser import Recogniser
from l2asr._runtime.model.windowed_alignment import align_in_windows
from l2asr._runtime.text.numbers import Amount
from l2asr._runtime.text.placed_words import placed_parts


def words_as_said(recogniser: Recogniser, pieces: Iterable[Piece], text: str) -> list[str]:
    parts = [placed.part for placed in placed_parts(text, recogniser.canonical.english)]
    return " ".join(chosen_readings(recogniser, pieces, parts)).split()


def chosen_readings(recogniser: Recogniser, pieces: Iterable[Piece], parts: Sequence[str | Amount]) -> list[str]:
    """For one alignment, each amount is a word whose pronunciations are its readings. Failing that, the usual one."""
    usual = [part if isinstance(part, str) else part.readings[0][1] for part in parts]
    amounts = {repr(part): part.readings for part in parts if not isinstance(part, str)}
    if not pieces or all(len(readings) == 1 for readings in amounts.values()):
        return usual
    words = {
        *" ".join(usual).split(),
        *(word for readings in amounts.values() for _, said in readings for word in said.split()),
    }
    entries = [
        entry.pronunciation for entry in recogniser.canonical.spoken([*words, recogniser.lang.dictionary.unknown_word])
    ]
    likeliest = {entry.word: entry.phones for entry in sorted(entries, key=lambda entry: -entry.probability)[::-1]}
    if not likeliest.keys() >= words:
        return usual
    said_by_entry = {}
    for name, readings in amounts.items():
        for cost, said in readings:
            said_by_entry[len(entries)] = said
            phones = tuple(phone for word in said.split() for phone in likeliest[word])
            entries.append(Pronunciation(name, phones, math.exp(-cost)))
    names = [part if isinstance(part, str) else repr(part) for part in parts]
    if not (placed := align_in_windows(recogniser.acoustic, recogniser.lang.lexicon_of(entries), pieces, names)):
        return usual
    return [said_by_entry.get(placed_word.entry, name) for placed_word, name in zip(placed, names, strict=True)]
