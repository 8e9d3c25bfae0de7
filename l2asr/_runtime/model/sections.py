"""Reads a recording of any length from start to end, in sections of about two minutes that end in a pause."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from l2asr._arrays import Array
from l2asr._formats.audio import UnusableAudio
from l2asr._runtime.inputs.sources import Source
from l2asr._runtime.model.front_end import cut_short_problem, is_without_sound
from l2asr._runtime.model.pauses import FRAMES_A_SECOND, frame_energies, is_steady, middle_of_longest_pause

LONGEST_SECTION_SECONDS = 200
_EARLIEST_CUT_SECONDS, _LATEST_CUT_SECONDS = 90, 150


class Section(NamedTuple):
    start: float  # seconds into the recording
    samples: Array


class Tape:
    """It only goes forward. Whatever stops the reading ends the tape, and becomes its `problem`."""

    def __init__(self, source: Source, rate: int) -> None:
        self.problem: str | None = None
        self._rate, self._blocks = rate, self._read(source, rate)
        self._held, self._first = np.zeros(0, np.float32), 0

    def _read(self, source: Source, rate: int) -> Iterator[Array]:
        try:
            for block in source.blocks(rate):
                self.problem = cut_short_problem(source) if block.cut_short else None
                yield block.samples
        except UnusableAudio as error:
            self.problem = str(error)

    def between(self, start: float, end: float) -> Array:
        """From no earlier than the last call's start. Fewer samples come at the end of the tape."""
        first, last = round(start * self._rate), round(end * self._rate)
        blocks, reached = [self._held], self._first + len(self._held)
        while reached < last and (block := next(self._blocks, None)) is not None:
            if reached <= first:
                blocks, self._first = [], reached
            blocks.append(block)
            reached += len(block)
        self._held = (np.concatenate(blocks) if len(blocks) > 1 else blocks[0])[first - self._first :]
        self._first = min(first, reached)
        return self._held[: last - first]

    def seconds(self) -> float:
        """The whole recording's length. Nothing can be read after this."""
        self._first += len(self._held) + sum(map(len, self._blocks))
        self._held = self._held[:0]
        return self._first / self._rate

    def sections(self, start: float = 0.0, end: float = math.inf) -> Iterator[Section]:
        """Those with nothing but silence or a steady noise are left out."""
        rate, is_last = self._rate, False
        while not is_last:
            samples = self.between(start, min(start + LONGEST_SECTION_SECONDS, end))
            is_last, seconds = len(samples) < (LONGEST_SECTION_SECONDS - 1) * rate, 0.0
            if not is_last:
                energy = frame_energies(samples[_EARLIEST_CUT_SECONDS * rate : _LATEST_CUT_SECONDS * rate], rate)
                seconds = _EARLIEST_CUT_SECONDS + middle_of_longest_pause(energy) / FRAMES_A_SECOND
                samples = samples[: round((start + seconds) * rate) - round(start * rate)]
            if not is_without_sound(samples) and not is_steady(frame_energies(samples, rate)):
                yield Section(start, samples)
            start += seconds
