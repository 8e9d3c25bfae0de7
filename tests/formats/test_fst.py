import kaldifst
import numpy as np
import pytest

from l2asr._formats.fst import (
    Arcs,
    arcs_from_bytes,
    arcs_to_bytes,
    constant_kaldi_fst,
    kaldi_fst_from_bytes,
    kaldi_fst_to_bytes,
)
from l2asr._runtime.decoding.graph import PACKED_GRAPH_NAME, _read_arcs, write_packed_arcs


def random_arcs(seed):
    rng = np.random.default_rng(seed)
    states, count = rng.integers(1, 30), rng.integers(0, 90)
    final_cost = np.where(rng.random(states) < 0.3, rng.normal(size=states), np.inf)
    ends, labels = rng.integers(states, size=(2, count)), rng.integers(3, size=(2, count))
    return Arcs(int(rng.integers(states)), final_cost, *ends, *labels, rng.normal(size=count))


@pytest.mark.parametrize("seed", range(20))
def test_a_constant_fst_is_what_openfst_makes_of_the_vector_one(seed):
    arcs = random_arcs(seed)
    ours, theirs = constant_kaldi_fst(arcs), kaldifst.StdConstFst(kaldi_fst_from_bytes(arcs_to_bytes(arcs)))
    body = slice(41, None)  # after the header's properties, which OpenFst works out and we leave unknown
    assert kaldi_fst_to_bytes(ours)[body] == kaldi_fst_to_bytes(theirs)[body]


@pytest.mark.parametrize("seed", range(20))
def test_packed_arcs_read_back(seed, tmp_path):
    stored = arcs_to_bytes(random_arcs(seed))
    write_packed_arcs(tmp_path / PACKED_GRAPH_NAME, arcs_from_bytes(stored))
    assert arcs_to_bytes(_read_arcs(tmp_path)) == stored
