"""OpenFst's binary vector format, to and from arrays.

pynini, kaldifst and numpy exchange FSTs through this format, so no Python loop ever visits arcs.
"""

import os
import struct
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import IO, Any

import kaldifst
import numpy as np

from l2asr._arrays import Array, offsets_of
from l2asr._kernels import kernel

_MAGIC = 2125659606
_HEADER_TAIL = struct.Struct("<iiQqqq")  # version, flags, properties, start, states, arcs
_EXPANDED, _EXPANDED_AND_MUTABLE = 1, 3


@dataclass
class Arcs:
    """An FST as parallel arrays. A lattice has two columns of costs: graph and acoustic."""

    start: int
    final_cost: Array  # a row a state; infinite where the state is not final
    source: Array
    target: Array
    ilabel: Array
    olabel: Array
    cost: Array

    @property
    def num_states(self) -> int:
        return len(self.final_cost)


@contextmanager
def _memory_file() -> Iterator[tuple[IO[bytes], str]]:
    """kaldifst reads and writes only named files. This one has no entry on any disk to leave behind."""
    in_memory = hasattr(os, "memfd_create")
    with os.fdopen(os.memfd_create("fst"), "w+b") if in_memory else tempfile.TemporaryFile() as stream:
        yield stream, f"/dev/fd/{stream.fileno()}"


def kaldi_fst_from_bytes(data: bytes) -> Any:
    with _memory_file() as (stream, name):
        stream.write(data)
        stream.seek(0)
        return kaldifst.StdVectorFst.read(name)


def constant_kaldi_fst(arcs: Arcs) -> Any:
    """In the form that is quickest to search. Going through a vector FST would take several times as long."""
    num_states, num_arcs = arcs.num_states, len(arcs.source)
    order = np.argsort(arcs.source, kind="stable") if (arcs.source[1:] < arcs.source[:-1]).any() else slice(None)
    counts = np.bincount(arcs.source, minlength=num_states)
    epsilons = (np.bincount(arcs.source[labels == 0], minlength=num_states) for labels in (arcs.ilabel, arcs.olabel))
    states = _bits(arcs.final_cost), offsets_of(counts)[:-1], counts, *epsilons
    columns = [column[order] for column in (arcs.ilabel, arcs.olabel, _bits(arcs.cost), arcs.target)]
    with _memory_file() as (stream, name):
        stream.write(struct.pack("<ii5si8s", _MAGIC, 5, b"const", 8, b"standard"))
        stream.write(_HEADER_TAIL.pack(2, 0, _EXPANDED, arcs.start, num_states, num_arcs))
        for table in (states, columns):
            stream.write(np.stack(table, axis=1, dtype=np.int32).data)
        stream.seek(0)
        return kaldifst.StdConstFst.read(name)


def _bits(costs: Array) -> Array:
    return costs.astype(np.float32, copy=False).view(np.int32)


def kaldi_fst_to_bytes(fst: Any) -> bytes:
    with _memory_file() as (stream, name):
        fst.write(name)
        stream.seek(0)
        return stream.read()


def arcs_to_bytes(arcs: Arcs) -> bytes:
    header = struct.pack("<ii6si8s", _MAGIC, 6, b"vector", 8, b"standard")
    header += _HEADER_TAIL.pack(2, 0, _EXPANDED_AND_MUTABLE, arcs.start, arcs.num_states, len(arcs.source))
    order = np.argsort(arcs.source, kind="stable")
    counts = np.bincount(arcs.source, minlength=arcs.num_states)
    words = np.zeros(3 * arcs.num_states + 4 * len(order), np.int32)
    state_at = 3 * np.arange(arcs.num_states) + 4 * offsets_of(counts)[:-1]
    words[state_at] = _bits(arcs.final_cost)
    words[state_at + 1] = counts
    arc_at = 3 * (arcs.source[order] + 1) + 4 * np.arange(len(order))
    for position, column in enumerate((arcs.ilabel, arcs.olabel, _bits(arcs.cost), arcs.target)):
        words[arc_at + position] = column[order]
    return header + words.tobytes()


@kernel()
def _unpack(words: Array, num_states: int, width: int) -> tuple[Array, Array, Array]:
    num_arcs = (len(words) - num_states * (width + 2)) // (width + 3)
    finals = np.empty((num_states, width), np.int32)
    sources = np.empty(num_arcs, np.int32)
    fields = np.empty((width + 3, num_arcs), np.int32)
    at = arc = 0
    for state in range(num_states):
        for column in range(width):
            finals[state, column] = words[at + column]
        count = words[at + width]
        at += width + 2
        for _ in range(min(count, num_arcs - arc)):
            sources[arc] = state
            for column in range(width + 3):
                fields[column, arc] = words[at + column]
            at += width + 3
            arc += 1
    return finals, sources, fields


def arcs_from_bytes(data: bytes) -> Arcs:
    """Reads a standard FST or a Kaldi lattice that has no symbol tables."""
    (name_length,) = struct.unpack_from("<i", data, 14)
    width = 2 if data[18 : 18 + name_length] == b"lattice4" else 1
    _, _, _, start, num_states, _ = _HEADER_TAIL.unpack_from(data, 18 + name_length)
    words = np.frombuffer(data[18 + name_length + _HEADER_TAIL.size :], np.int32)  # the copy is aligned
    finals, sources, fields = _unpack(words, num_states, width)
    final_cost, cost = finals.view(np.float32), fields[2:-1].view(np.float32).T
    if width == 1:
        final_cost, cost = final_cost[:, 0], cost[:, 0]
    return Arcs(start, final_cost, sources, fields[-1], fields[0], fields[1], cost)
