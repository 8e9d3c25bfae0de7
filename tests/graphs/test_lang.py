import math

import numpy as np
import pynini
import pytest

from l2asr._formats.fst import Arcs, arcs_from_bytes, arcs_to_bytes
from l2asr._recipe.graphs.lexicon_fst import disambiguation_numbers
from l2asr._runtime.graphs.dictionary import Dictionary, Pronunciation
from l2asr._runtime.graphs.topology import default_topology, read_topology, topology_text


@pytest.fixture(scope="module")
def langs(shared, command, tmp_path_factory):
    ours = tmp_path_factory.mktemp("reference") / "lang"
    command("steps/prepare_lang.py", shared / "reference/kaldi/dict", ours)
    return ours, shared / "reference/kaldi/lang"


def test_every_text_file_equals_prepare_langs(langs):
    ours, kaldis = langs
    names = [path.relative_to(kaldis) for path in kaldis.rglob("*") if path.is_file() and path.suffix != ".fst"]
    assert len(names) > 30
    for name in names:
        found, expected = ([line.split() for line in (lang / name).read_text().splitlines()] for lang in langs)
        assert found == expected, name


@pytest.mark.parametrize("name", ["L.fst", "L_disambig.fst"])
def test_the_lexicon_fsts_equal_prepare_langs(langs, name):
    encoder = pynini.EncodeMapper("standard", encode_labels=True)
    ours, kaldis = (pynini.determinize(pynini.Fst.read(str(lang / name)).rmepsilon().encode(encoder)) for lang in langs)
    assert pynini.equivalent(ours, kaldis, delta=1e-3)


def test_homophones_and_prefixes_are_numbered():
    entries = [Pronunciation(str(n), tuple(phones)) for n, phones in enumerate(["ab", "a", "ab", "b", "abc"])]
    assert disambiguation_numbers(entries) == [1, 1, 2, 0, 0]


def test_a_word_costs_its_pronunciation_and_its_pause(toy):
    system = toy()
    ids = system.lang.phone_ids
    phones = pynini.Fst()
    phones.set_start(phones.add_state())
    for state, phone in enumerate(["c_B", "a_E", "SIL"]):
        phones.add_arc(state, pynini.Arc(ids[phone], ids[phone], 0, phones.add_state()))
    phones.set_final(3)
    paths = (phones @ pynini.Fst.read(str(system.folder / "L.fst"))).paths()
    assert [float(weight) for weight in paths.weights()] == pytest.approx([-math.log(0.5 * 0.5 * 0.4)], abs=1e-4)


def test_rewriting_merges_a_words_pronunciations_but_not_words():
    entries = [Pronunciation("X", ("L",), 0.2), Pronunciation("X", ("R",), 1.0), Pronunciation("Y", ("L",))]
    merged = Dictionary(entries, ["L", "R"]).rewritten(lambda phones: ("LR",))
    assert [entry[:3] for entry in merged.pronunciations] == [("X", ("LR",), 1.0), ("Y", ("LR",), 1.0)]
    assert merged.speech_phones == ["LR"]


@pytest.mark.parametrize("states", [1, 2, 3, 4, 5])
def test_topologies_survive_their_file(tmp_path, states):
    topologies = np.stack([0 * default_topology(3), default_topology(states), default_topology(3)])
    (tmp_path / "topo").write_text(topology_text(topologies))
    np.testing.assert_array_equal(read_topology(tmp_path / "topo", 3), topologies)
    assert topologies[1, :states].sum(axis=1) == pytest.approx(1)


@pytest.mark.parametrize("seed", range(10))
def test_random_fsts_pass_between_arrays_and_openfst(seed):
    rng = np.random.default_rng(seed)
    source, target, ilabel, olabel = rng.integers(0, 6, (4, 3 * seed))
    finals = np.where(rng.random(6) < 0.5, 0.25, np.inf)
    arcs = Arcs(seed % 6, finals, source, target, ilabel, olabel, rng.integers(-8, 8, 3 * seed) / 4)
    fst = pynini.Fst.read_from_string(arcs_to_bytes(arcs))
    seen = [(s, a.nextstate, a.ilabel, a.olabel, float(a.weight)) for s in fst.states() for a in fst.arcs(s)]
    back = arcs_from_bytes(fst.write_to_string())
    for arc_table in (arcs, back):
        assert sorted(
            zip(arc_table.source, arc_table.target, arc_table.ilabel, arc_table.olabel, arc_table.cost, strict=True)
        ) == sorted(seen)
    assert fst.start() == back.start == seed % 6 and back.final_cost.tolist() == finals.tolist()
