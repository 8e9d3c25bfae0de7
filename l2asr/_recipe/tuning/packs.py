"""Utterances laid end to end in arrays of one size, with what the decoder reads and what it should answer."""

import functools
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from l2asr._arrays import Array
from l2asr._formats.ark import Location
from l2asr._recipe.shards import read_shards
from l2asr._runtime.decoding.moonshine_scores import first_units, spelling
from l2asr._runtime.pretrained.moonshine_encoder import WIDTH
from l2asr._runtime.pretrained.subwords import END, START, pieces
from l2asr._runtime.text.punctuation import STOPS, is_question

PACK_FRAMES, PACK_UNITS = 512, 40
_PADDING = -1
_MOST_TARGETS = len(STOPS)
_OPEN_PACKS = 40
_LONGEST_MASK = 8  # frames


@functools.cache
def _stop_units() -> dict[str, int]:
    return {mark: pieces().index(mark) for mark in STOPS}


class Turn(NamedTuple):
    """The decoder reads one unit, and should answer with any of some others."""

    read: int
    targets: list[int]


def turns_of(words: Sequence[str]) -> list[Turn]:
    """Transcripts have no capitals and no marks, so either case is right, and so is any stop at the end."""
    turns, last = [], START
    for at, word in enumerate(words):
        first, *later = units = spelling(word, capitalised=not at)
        turns.append(Turn(last, first_units(word, units)))
        turns += [Turn(before, [unit]) for before, unit in zip(units, later, strict=False)]
        last = units[-1]
    if words:
        turns.append(Turn(last, list(_stop_units().values())))
        last = _stop_units()["?" if is_question(words) else "."]
    return [*turns, Turn(last, [END])]


class Example(NamedTuple):
    location: Location
    length: int  # in frames
    words: list[str]
    num_units: int


def read_examples(feats: Path) -> Iterator[Example]:
    for shard in read_shards(feats):
        for location, length, transcript in zip(shard.locations(), shard.lengths, shard.transcripts, strict=True):
            if length:
                yield Example(location, length, transcript.split(), len(turns_of(transcript.split())))


def grouped(examples: Sequence[Example], rng: np.random.Generator) -> list[list[Example]]:
    """Shuffled, in groups that nearly fill a pack. A longer utterance is a group by itself."""
    groups: list[list[Example]] = []
    room: list[tuple[int, int]] = []
    for example in (examples[number] for number in rng.permutation(len(examples))):
        recent = range(max(len(groups) - _OPEN_PACKS, 0), len(groups))
        fitting = [at for at in recent if room[at][0] >= example.length and room[at][1] >= example.num_units]
        if (at := min(fitting, key=room.__getitem__, default=len(groups))) == len(groups):
            groups.append([])
            room.append((PACK_FRAMES, PACK_UNITS))
        groups[at].append(example)
        room[at] = room[at][0] - example.length, room[at][1] - example.num_units
    return groups


class Pack(NamedTuple):
    """An owner is an utterance's number in the pack. Padding is negative, as is a unit that is hidden."""

    frames: Array
    frame_owners: Array
    frame_positions: Array
    units: Array
    unit_owners: Array
    unit_positions: Array
    targets: Array


def _laid_out(lengths: Sequence[int], multiple: int) -> tuple[Array, Array]:
    """Each place's owner, and its position in that."""
    padding = -sum(lengths) % multiple
    owners = np.repeat([*range(len(lengths)), _PADDING], [*lengths, padding])
    return owners, np.concatenate([np.arange(length) for length in (*lengths, padding)])


def pack_of(group: Sequence[Example]) -> Pack:
    frame_owners, frame_positions = _laid_out([example.length for example in group], PACK_FRAMES)
    unit_owners, unit_positions = _laid_out([example.num_units for example in group], PACK_UNITS)
    frames = np.zeros((len(frame_owners), WIDTH), np.float32)
    frames[frame_owners != _PADDING] = np.concatenate([example.location.matrix() for example in group])
    units, targets = np.full(len(unit_owners), _PADDING), np.full((len(unit_owners), _MOST_TARGETS), _PADDING)
    for row, turn in enumerate(turn for example in group for turn in turns_of(example.words)):
        units[row], targets[row, : len(turn.targets)] = turn
    return Pack(frames, frame_owners, frame_positions, units, unit_owners, unit_positions, targets)


def with_gaps(pack: Pack, masked_time: float, masked_units: float, rng: np.random.Generator) -> Pack:
    """Hides some of the frames, and some of the words so far, so that the decoder must listen and cannot recite."""
    frames, size = pack.frames.copy(), len(pack.frames)
    for start in rng.integers(size, size=round(masked_time * size * 2 / (1 + _LONGEST_MASK))):
        run = np.arange(start, min(start + rng.integers(_LONGEST_MASK) + 1, size))
        is_same = pack.frame_owners == pack.frame_owners[start]
        frames[run[is_same[run]]] = pack.frames[is_same].mean(axis=0)
    is_hidden = (rng.random(len(pack.units)) < masked_units) & (pack.unit_positions > 0)
    return pack._replace(frames=frames, units=np.where(is_hidden, _PADDING, pack.units))
