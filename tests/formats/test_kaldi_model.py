import random

import numpy as np
import pytest

from l2asr import UserError
from l2asr._formats.kaldi_model import model_bytes, possible_triples, read_model, transitions_of
from l2asr._formats.kaldi_topology import read_topo, topo_text
from l2asr._formats.kaldi_tree import KaldiTree, Split, Table, possible_pdfs, read_tree, tree_bytes
from l2asr._runtime.graphs.topology import EXIT, read_topology

TOPO = """<Topology>
<TopologyEntry>
<ForPhones>
1 2
</ForPhones>
<State> 0 <PdfClass> 0 <Transition> 0 0.6 <Transition> 1 0.4 </State>
<State> 1 </State>
</TopologyEntry>
</Topology>
"""


@pytest.fixture
def kaldi(shared):
    return shared / "reference" / "kaldi"


@pytest.mark.parametrize("source", ["tree", "tree.txt"])
def test_tree_is_reproduced_in_both_forms(kaldi, source):
    tree = read_tree(kaldi / source)
    assert tree_bytes(tree) == (kaldi / "tree").read_bytes()
    assert tree_bytes(tree, binary=False) == (kaldi / "tree.txt").read_bytes()


# The text form has seven digits, too few to give back the binary one.
@pytest.mark.parametrize(
    ("source", "target"), [("final.mdl", "final.mdl"), ("final.mdl", "final.mdl.txt"), ("final.mdl.txt",) * 2]
)
def test_model_is_reproduced(kaldi, source, target):
    assert model_bytes(read_model(kaldi / source), target == "final.mdl") == (kaldi / target).read_bytes()


def test_transitions_are_numbered_as_kaldi_numbered_them(kaldi):
    model, topology = read_model(kaldi / "final.mdl"), read_topo(kaldi / "lang" / "topo")
    assert topology == model.topology
    assert possible_triples(read_tree(kaldi / "tree"), topology) == model.triples
    totals = {}
    for (triple, _), log_prob in zip(transitions_of(topology, model.triples), model.log_probs[1:], strict=True):
        totals[triple] = totals.get(triple, 0) + np.exp(log_prob)
    assert np.allclose(list(totals.values()), 1, atol=0.01)


def test_kaldis_topo_is_reproduced(kaldi):
    lines = (kaldi / "lang" / "topo").read_text().splitlines()
    assert topo_text(read_topo(kaldi / "lang" / "topo")).splitlines() == [" ".join(line.split()) for line in lines]


def test_a_topo_as_matrices(tmp_path):
    (tmp_path / "topo").write_text(TOPO)
    matrices = read_topology(tmp_path / "topo", 3)
    assert matrices[1:, 0, [0, EXIT]].tolist() == [[0.6, 0.4]] * 2
    assert np.count_nonzero(matrices) == 4


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("0.6", "most", "topo:6: this is not a whole Kaldi topology"),
        ("</Topology>", "", "topo:8: this is not a whole Kaldi topology"),
        ("1 2", "1 7", "not for the phones 1 to 2"),
        ("1 0.4", "2 0.4", "entry 1 is not"),
        ("<PdfClass> 0", "<ForwardPdfClass> 0 <SelfLoopPdfClass> 1", "entry 1 is not"),
    ],
)
def test_a_topo_that_cannot_be_trained_with(tmp_path, old, new, message):
    (tmp_path / "topo").write_text(TOPO.replace(old, new))
    with pytest.raises(UserError, match=message):
        read_topology(tmp_path / "topo", 3)


def test_tables_of_a_monophone_tree(tmp_path):
    tree = KaldiTree(1, 0, Table(0, [None, 0, Split(-1, [0], 1, 2)]))
    text = b"ContextDependency 1 0 ToPdf TE 0 3 ( NULL CE 0 SE -1 [ 0 ]\n{ CE 1 CE 2 } \n) \nEndContextDependency "
    assert tree_bytes(tree, binary=False) == text
    assert b"TE \x04\0\0\0\0\xfc\x03\0\0\0( NULL " in tree_bytes(tree)  # the size is unsigned
    for data in (text, tree_bytes(tree)):
        (tmp_path / "tree").write_bytes(data)
        assert read_tree(tmp_path / "tree") == tree
    assert [possible_pdfs(tree.root, {0: phone}) for phone in range(4)] == [set(), {0}, {1, 2}, set()]


@pytest.mark.parametrize("name", ["tree", "tree.txt", "final.mdl", "final.mdl.txt"])
def test_a_file_cut_short_is_named(kaldi, tmp_path, name):
    data, rng = (kaldi / name).read_bytes(), random.Random(0)
    for length in [0, 1, 2, *rng.sample(range(len(data) - 3), 8)]:
        (tmp_path / name).write_bytes(data[:length])
        with pytest.raises(UserError, match=f"{name}: this is not a whole Kaldi"):
            (read_tree if name.startswith("tree") else read_model)(tmp_path / name)
