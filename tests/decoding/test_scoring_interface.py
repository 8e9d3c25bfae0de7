"""A second kind of acoustic model, with its own features and frame length, needs nothing but the interface."""

import json
import shutil
from dataclasses import dataclass, replace

import numpy as np
import pytest

from l2asr import UserError
from l2asr._recipe.decoding.graph_writing import write_graph
from l2asr._recipe.graphs.grammar import word_grammar
from l2asr._recipe.saving.from_run import save_model
from l2asr._recipe.shards import FeatureReader, Shard, read_shards
from l2asr._runtime.acoustic.aligner import AlignOptions, align_utterance
from l2asr._runtime.acoustic.gmm_model import GmmModel
from l2asr._runtime.acoustic.gop import phone_gop
from l2asr._runtime.acoustic.kinds import read_model
from l2asr._runtime.acoustic.model import AcousticModel
from l2asr._runtime.decoding.forced import sentence_costs
from l2asr._runtime.decoding.graph import read_graph
from l2asr._runtime.decoding.lattice import best_path
from l2asr._runtime.decoding.nbest import read_nbest
from l2asr._runtime.decoding.search import Searcher, SearchOptions
from l2asr._runtime.graphs.lexicon import load_lang
from l2asr._settings import Settings


@dataclass(frozen=True)
class Oracle(AcousticModel):
    """Each frame of 30 ms names the pdfs of two rows."""

    feature_shape = (2, 0.03)

    def log_likelihoods(self, frames, pdfs=None):
        pdfs = np.arange(self.num_pdfs) if pdfs is None else pdfs
        return np.where(frames.reshape(-1, 1) == pdfs, 0, -100).astype(np.float32)

    def write(self, path):
        raise NotImplementedError


def graph_of(system):
    grammar = word_grammar(system.lang, system.folder / "lm.arpa", Settings())
    write_graph(system.folder / "graph", system.lang, grammar, system.model)
    return read_graph(system.folder / "graph")


def test_search_alignment_rescoring_and_gop_take_any_model(toy):
    system, said = toy(), ["C", "A", "C"]
    gmm, lexicon = system.model, system.lang.lexicon()
    planted, _ = align_utterance(gmm, lexicon, system.rng.normal(size=(40, 2)), said, AlignOptions(1e3, 1e4))
    pdfs = planted.pdfs(gmm.tree, gmm.is_silence)
    model, frames = Oracle(gmm.phones, gmm.is_silence, gmm.tree, gmm.transitions, 0.015), pdfs.reshape(20, 2)

    aligned, _ = align_utterance(model, lexicon, frames, said, AlignOptions())
    assert aligned.length.tolist() == planted.length.tolist()
    assert phone_gop(model, frames, aligned) == pytest.approx(0, abs=1e-6)
    assert sentence_costs(model, lexicon, frames, [["A", "C"], said, ["C", "B", "C"]], 0.1).argmin() == 1
    searcher = Searcher(graph_of(system), SearchOptions(20, 4, 1, 0, 0.7, 0))
    lattice = searcher.words(searcher.search(model.log_likelihoods(frames)))
    path = best_path(lattice, lattice.costs(1, 0))
    assert lattice.acoustic[path].sum() == 0 and searcher.graph.vocabulary.sentence(lattice.word[path])[0] == "C"


def test_features_of_another_frame_length_are_refused(toy, tmp_path):
    model, shard = replace(toy().model, frame_seconds=0.02), Shard(1, tmp_path / "feats.1.ark", 2, [], [], [], [])
    model.write(tmp_path / "final.npz")
    replace(shard, frame_seconds=0.02).check_fits(read_model(tmp_path))
    with pytest.raises(UserError, match="2 numbers every 10 ms, and the model reads 2 every 20 ms"):
        shard.check_fits(read_model(tmp_path))


@pytest.mark.parametrize("recorded", [True, False])
def test_a_graph_refuses_another_tree_of_the_same_size(toy, recorded):
    system, other = toy(0), toy(1)
    assert system.model.num_pdfs == other.model.num_pdfs
    graph = graph_of(system) if recorded else replace(graph_of(system), tree_checksum=None)  # as older graphs are
    graph.check_model(replace(system.model, mixtures=other.model.mixtures))
    with pytest.raises(UserError, match="graph: this graph was made for another model's tree"):
        graph.check_model(other.model)


def test_each_model_of_a_rescoring_has_its_own_features_and_scale(demo, command, tmp_path):
    models = {"sat": ("sat", "data/lang_counted", 21), "tri": ("deltas", "data/lang", 15)}
    options = ["--model-sections", "sat tri", "--set", "multi.nbest=3", "--nj", "1"]
    for name, (feats, lang, _) in models.items():
        options += ["--model", f"exp/{name}", "--lang", lang, "--model-feats", f"feats/{feats}/dev"]
    command("steps/make_nbest.py", *options, "feats/sat/dev", "exp/sat/decode_dev", "data/lm", tmp_path / "n", cwd=demo)
    utterance, nbest = next(item for item in read_nbest(tmp_path / "n") if len(item[1].sentences) > 1)
    for name, (feats, lang, weight) in models.items():
        shard = next(shard for shard in read_shards(demo / "feats" / feats / "dev") if utterance in shard.utterances)
        frames = shard.load()[shard.frames_of(shard.utterances.index(utterance))]
        model, lexicon = GmmModel.read(demo / "exp" / name), load_lang(demo / lang).lexicon()
        expected = sentence_costs(model, lexicon, frames, nbest.sentences, 1 / weight)
        assert nbest.costs[f"acoustic:{name}"] == pytest.approx(expected)
    with pytest.raises(UserError, match="no features for"):
        FeatureReader(demo / "feats/sat/test")[utterance]


def test_saving_goes_by_what_steps_say_and_names_what_it_passes_over(demo, tmp_path, capsys):
    work = tmp_path / "work"
    for name in ("mono", "tri"):
        shutil.copytree(demo / "exp" / name, work / "exp" / name)
    for name in ("data", "feats"):
        (work / name).symlink_to((demo / name).resolve())
    better = save_model(work, None, tmp_path / "out")
    path = work / "exp" / better / "decode_dev/step.json"
    stamp = json.loads(path.read_text())
    path.write_text(json.dumps(stamp | {"command": "renamed.py"}))
    assert save_model(work, None, tmp_path / "out") == better
    path.write_text(json.dumps(stamp | {"adds": None}))
    assert {save_model(work, None, tmp_path / "out"), better} == {"mono", "tri"}
    assert f"{better} (it needs {path.parent}, whose step does not say" in capsys.readouterr().err
