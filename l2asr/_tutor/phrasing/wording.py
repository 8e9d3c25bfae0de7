"""All the ways of saying one expression, as a row of slots with a few choices in each."""

import functools
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from l2asr._runtime.decoding.sentences import Sentence
from l2asr._runtime.text.normalise import normalise

# How unusual a choice is. The judge listens for the cheap sentences; the others count when the recogniser writes them.
USUAL, COMMON, OCCASIONAL, SELDOM, UNLISTED = range(1, 6)


class Choice(NamedTuple):
    words: Sentence
    text: str  # with any punctuation that comes and goes with the words
    cost: int = 0
    is_added: bool = False  # a correction has it only if the learner said it


Slot = tuple[Choice, ...]  # the teacher's choice is first
Picks = tuple[Choice, ...]  # one from each slot
NOTHING = Choice((), "")


@functools.lru_cache(maxsize=4096)
def choice(text: str, cost: int, is_added: bool = False) -> Choice:
    return Choice(tuple(normalise(text)), text, cost, is_added)


def words_of(picks: Sequence[Choice]) -> Sentence:
    return tuple(word for pick in picks for word in pick.words)


def place_of(phrase: Sentence, words: Sentence) -> int | None:
    return next((at for at in range(len(words)) if words[at : at + len(phrase)] == phrase), None)


class _Path(NamedTuple):
    errors: int
    cost: int
    picks: Picks


@dataclass(frozen=True)
class Wording:
    text: str  # as the teacher wrote it
    slots: tuple[Slot, ...]

    def text_of(self, picks: Picks) -> str:
        if not any(pick.cost for pick in picks):
            return self.text
        text = re.sub(r"(?<=\.m)\.\.(?!\.)", ".", "".join(pick.text for pick in picks))
        return re.sub(r"(^\W*|(?<=\w\w[.?!]) )([a-z])", lambda start: start[1] + start[2].upper(), text)

    def costing(self, total: int, start: int = 0) -> Iterator[Picks]:
        """The sentences whose choices cost exactly this much."""
        if not total:
            yield tuple(slot[0] for slot in self.slots[start:])
            return
        for at in range(start, len(self.slots)):
            for other in (other for other in self.slots[at][1:] if other.cost <= total):
                unchanged = [slot[0] for slot in self.slots[start:at]]
                yield from ((*unchanged, other, *rest) for rest in self.costing(total - other.cost, at + 1))

    def nearest(self, heard: Sentence) -> Picks:
        """The sentence with the fewest word errors against `heard`, and of those the closest to the teacher's."""
        paths = [_Path(count, 0, ()) for count in range(len(heard) + 1)]  # by how many heard words they account for
        for slot in self.slots:
            extended = [_extended(paths, pick, heard) for pick in slot]
            paths = [min(rivals, key=lambda path: path[:2]) for rivals in zip(*extended, strict=True)]
        return paths[-1].picks

    def holding(self, phrase: Sentence) -> "Wording | None":
        """With only the sentences that have the phrase, if the teacher's has it, or has it after one change."""
        stored = [slot[0] for slot in self.slots]
        others = [(at, each) for at, slot in enumerate(self.slots) for each in slot[1:] if {*each.words} & {*phrase}]
        others.sort(key=lambda other: other[1].cost)
        changes = ([*stored[:at], other, *stored[at + 1 :]] for at, other in others)
        for picks in (stored, *changes):
            if (start := place_of(phrase, words_of(picks))) is not None:
                slots, done = [], 0
                for slot, pick in zip(self.slots, picks, strict=True):
                    is_inside = done < start + len(phrase) and done + len(pick.words) > start
                    slots.append((pick._replace(is_added=False),) if is_inside else slot)
                    done += len(pick.words)
                return Wording(self.text, tuple(slots))
        return None


def _extended(paths: list[_Path], pick: Choice, heard: Sentence) -> list[_Path]:
    """The rows of an edit distance, for the words of one choice."""
    row = [(path.errors, path.cost, origin) for origin, path in enumerate(paths)]
    never = len(heard) + paths[0].errors + 1000
    if pick.is_added:
        size = len(pick.words)
        row = [
            row[end - size] if end >= size and heard[end - size : end] == pick.words else (never, 0, 0)
            for end in range(len(row))
        ]
    for word in () if pick.is_added else pick.words:
        above, row = row, [(row[0][0] + 1, *row[0][1:])]
        for said, diagonal, straight in zip(heard, above, above[1:], strict=False):
            row.append(min((diagonal[0] + (said != word), *diagonal[1:]), (straight[0] + 1, *straight[1:])))
    for end in range(1, len(row)):
        row[end] = min(row[end], (row[end - 1][0] + 1, *row[end - 1][1:]))
    return [_Path(errors, cost + pick.cost, (*paths[origin].picks, pick)) for errors, cost, origin in row]
