"""Low-rank adapters (Hu et al. 2022) for Moonshine: their file, and their merging into its 8-bit matrices."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np

from l2asr._arrays import Array
from l2asr._formats.versioned import read_arrays, write_arrays
from l2asr._runtime.pretrained.files import check_file, checksum

ADAPTERS_NAME = "adapters.npz"
FROZEN_LAYERS = 4  # of the encoder. The diagnoser reads them, and tuning would make them hear what should be said.

_KIND = "low-rank adapters"


class Adapter(NamedTuple):
    """`down @ up` is added to a matrix."""

    down: Array
    up: Array


def adapter_name(part: str, layer: int, matrix: str) -> str:
    """`part` is encoder or decoder, and its layers count from 0."""
    return f"{part}.{layer}.{matrix}"


@dataclass(frozen=True)
class AdapterFile:
    """Two with the same contents are equal, so a process merges them only once."""

    path: Path = field(compare=False)
    sha256: str

    @classmethod
    def at(cls, path: Path) -> "AdapterFile":
        return cls(path, checksum(path))

    def check(self) -> None:
        check_file(self.path, self.sha256, "Copy the model again, or run stage 10 again")

    def read(self) -> dict[str, Adapter]:
        self.check()
        arrays = read_arrays(self.path, _KIND)
        names = [name.removesuffix(".down") for name in arrays if name.endswith(".down")]
        return {
            name: Adapter(*(arrays[f"{name}.{half}"].astype(np.float32) for half in Adapter._fields)) for name in names
        }


def write_adapters(path: Path, adapters: Mapping[str, Adapter]) -> None:
    halves = {f"{name}.{half}": array for name, pair in adapters.items() for half, array in pair._asdict().items()}
    write_arrays(path, _KIND, {name: np.asarray(array, np.float16) for name, array in sorted(halves.items())})


def unpacked(matrix: Sequence[Array]) -> Array:
    """From integers, their scale and their zero point."""
    integers, scale, zero_point = matrix
    values = integers.astype(np.float32)
    values -= zero_point
    values *= scale
    return values


def merged(matrix: Sequence[Array], adapter: Adapter) -> tuple[Array, Array, Array]:
    """In 8 bits again. Each column gets a scale of its own: on the stored matrix's, small changes would round away."""
    values = unpacked(matrix)
    values += adapter.down @ adapter.up
    scale = np.maximum(np.maximum(values.max(axis=0), -values.min(axis=0)), np.float32(1e-12)) / np.float32(127)
    values /= scale
    return np.rint(values, out=values).astype(np.int8), scale, np.zeros(len(scale), np.int8)
