"""A folder of recorded noise, from which training speech gets its backgrounds."""

import functools
from pathlib import Path
from typing import NamedTuple

import numpy as np

from l2asr._arrays import Array
from l2asr._errors import file_error
from l2asr._formats.audio import read_sound
from l2asr._runtime.inputs.files import is_recording, list_files

_MOST_SECONDS = 60  # of each recording
_LEAST_DEVIATION = 1.0  # on the 16-bit scale: below it, a stretch is silence


@functools.lru_cache(maxsize=32)
def _samples(path: Path, rate: int) -> Array:
    return read_sound(path).at(rate)[: _MOST_SECONDS * rate].copy()


class Noises(NamedTuple):
    paths: tuple[Path, ...] = ()

    @classmethod
    def read(cls, directory: Path | None) -> "Noises":
        if directory is None:
            return cls()
        remedy = "Give a folder with recordings of noise that hold no speech"
        if not (paths := tuple(filter(is_recording, list_files(directory.absolute())))):
            problem = "there is no recording in this folder" if directory.is_dir() else "there is no such folder"
            raise file_error(directory, None, problem, remedy)
        return cls(paths)

    def stretch(self, count: int, rate: int, rng: np.random.Generator) -> Array | None:
        """Of a random one, with unit variance. None if that stretch is silent."""
        if not len(samples := _samples(self.paths[rng.integers(len(self.paths))], rate)):
            return None
        # A few recordings must stand for many, so each is played at another speed, and so pitch, every time.
        steps = rng.integers(len(samples)) + np.arange(count) * np.exp(rng.uniform(-0.25, 0.25))
        noise = np.interp(steps % len(samples), np.arange(len(samples)), samples)
        return noise / noise.std() if noise.std() > _LEAST_DEVIATION else None
