"""Which recordings a model was trained or tuned on, so that its errors on them are not taken for a test."""

import zlib
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from l2asr._arrays import Array
from l2asr._formats.tables import read_table
from l2asr._formats.versioned import read_arrays, write_arrays

_KIND = "heard recordings"
_LEAST_SHARE = 0.02  # below it, matches may be other people who read the same sentence just as fast


def recording_marks(data_dirs: Iterable[Path]) -> Array:
    """A checksum of each utterance's words and length, which survive a change of name or of audio format."""
    marks = []
    for data in data_dirs:
        seconds = read_table(data / "utt2dur")
        marks += [f"{text} {float(seconds[name]):.2f}" for name, text in read_table(data / "text").items()]
    return np.array([zlib.crc32(mark.encode()) for mark in marks], np.uint32)


def heard_share(heard: Array, data: Path) -> float:
    """Of the data directory's utterances."""
    share = float(np.isin(recording_marks([data]), heard).mean())
    return share if share >= _LEAST_SHARE else 0.0


def write_heard(marks: Array, path: Path) -> None:
    write_arrays(path, _KIND, {"marks": np.unique(marks)})


def read_heard(path: Path) -> Array:
    return read_arrays(path, _KIND)["marks"]
