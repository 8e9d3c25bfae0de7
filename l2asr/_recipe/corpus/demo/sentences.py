"""Sentences from templates with slots: English for travellers, and romanised Japanese."""

import random
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from l2asr._formats.text import read_lines

_HERE = Path(__file__).parent
_JAPANESE_TEMPLATES = ["{subject} {place} {object} {verb}", "{time} {place} {object} {verb}"]
_TRIES_FOR_A_NEW_SENTENCE = 50


def words_of(sentence: str) -> list[str]:
    return re.findall(r"[a-z']+", sentence.lower())


def _read_slots(name: str) -> dict[str, list[str]]:
    rows = (line.split("\t") for _, line in read_lines(_HERE / name, "utf-8"))
    return {slot: fillers.split(", ") for slot, fillers in rows}


def _dealt(cards: Sequence[str], rng: random.Random) -> Iterator[str]:
    """Each card once before any comes again, so that a small corpus still has most words."""
    while True:
        yield from rng.sample(cards, len(cards))


class Grammar:
    def __init__(self, templates: list[str], slots: dict[str, list[str]]) -> None:
        self._templates, self._slots = templates, slots

    @property
    def vocabulary(self) -> list[str]:
        fixed = [re.sub(r"\{\w+\}", "", template) for template in self._templates]
        fillers = [filler for choices in self._slots.values() for filler in choices]
        return sorted(set(words_of(" ".join(fixed + fillers))))

    def sentences(self, rng: random.Random) -> Iterator[str]:
        """Endless, and without repeats until the templates run short."""
        templates = _dealt(self._templates, rng)
        decks = {slot: _dealt(fillers, rng) for slot, fillers in self._slots.items()}
        seen = set()
        while True:
            for _ in range(_TRIES_FOR_A_NEW_SENTENCE):
                sentence = re.sub(r"\{(\w+)\}", lambda slot: next(decks[slot[1]]), next(templates))
                if sentence not in seen:
                    break
            seen.add(sentence)
            yield sentence[0].upper() + sentence[1:]


def english() -> Grammar:
    templates = [line for _, line in read_lines(_HERE / "templates.txt", "utf-8")]
    return Grammar(templates, _read_slots("slots.tsv"))


def japanese() -> Grammar:
    return Grammar(_JAPANESE_TEMPLATES, _read_slots("japanese.tsv"))
