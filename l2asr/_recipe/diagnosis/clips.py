"""The diagnoser's training speech: the encoder's lower frames, and the phones that are said in them."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from l2asr._arrays import Array, offsets_of
from l2asr._formats.versioned import read_arrays, write_arrays

NO_STRESS_LABEL = -1
# A phone or a pause. Its times are in seconds. One that is not `trusted` may have been said as anything.
SEGMENT = np.dtype(
    [("phone", "i1"), ("stressed", "i1"), ("word", "i2"), ("trusted", "?"), ("start", "f4"), ("end", "f4")]
)
_KIND = "diagnoser clips"


class Clip(NamedTuple):
    name: str
    speaker: str
    start: float  # the time of the first frame
    frames: Array
    segments: Array


def write_clips(path: Path, clips: Sequence[Clip]) -> None:
    names, speakers, starts, frames, segments = zip(*clips, strict=True)
    arrays: dict[str, object] = {"names": names, "speakers": speakers, "starts": starts}
    arrays |= {"frames": np.concatenate(frames, dtype=np.float16), "frame_counts": list(map(len, frames))}
    arrays |= {"segments": np.concatenate(segments), "segment_counts": list(map(len, segments))}
    write_arrays(partial := path.with_suffix(".partial"), _KIND, arrays)
    partial.replace(path)


def read_clips(path: Path) -> list[Clip]:
    arrays = read_arrays(path, _KIND)
    parts = (np.split(arrays[f"{name}s"], offsets_of(arrays[f"{name}_counts"])[1:-1]) for name in ("frame", "segment"))
    facts = (arrays[name].tolist() for name in ("names", "speakers", "starts"))
    return list(map(Clip._make, zip(*facts, *parts, strict=True)))
