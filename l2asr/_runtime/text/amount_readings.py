"""Applies the compiled grammar of amounts, with kaldifst. The recipe's amount_grammar.py is its source."""

import functools
import lzma
from dataclasses import replace
from pathlib import Path
from typing import Any

import kaldifst

from l2asr._formats.fst import arcs_from_bytes, arcs_to_bytes, kaldi_fst_from_bytes, kaldi_fst_to_bytes

COMPILED_GRAMMAR = Path(__file__).with_name("data") / "amounts.fst.xz"


@functools.cache
def _grammar() -> Any:
    """Its labels are the bytes of UTF-8."""
    return kaldi_fst_from_bytes(lzma.decompress(COMPILED_GRAMMAR.read_bytes()))


def weighted_readings(written: str, most: int) -> list[tuple[float, str]]:
    """The cheapest first; none if the grammar does not take it."""
    labels = list(written.encode(errors="replace"))
    lattice = kaldifst.compose(kaldifst.make_linear_acceptor(labels), _grammar(), match_side="right")
    if lattice.start < 0:
        return []
    arcs = arcs_from_bytes(kaldi_fst_to_bytes(lattice))
    spoken = kaldi_fst_from_bytes(arcs_to_bytes(replace(arcs, ilabel=arcs.olabel)))
    kaldifst.rmepsilon(spoken)
    # Once it is determinised, each path says something else.
    paths = kaldifst.convert_nbest_to_vector(kaldifst.shortest_path(kaldifst.determinize(spoken), most))
    readings = map(kaldifst.get_linear_symbol_sequence, paths)
    return sorted((cost.value, bytes(said).decode().strip()) for _, _, said, cost in readings)
