"""Decodes from the exported files alone, as Kaldi would."""

import functools
from dataclasses import replace
from itertools import groupby

import kaldi_decoder
import kaldi_native_fbank as knf
import kaldifst
import numpy as np
import pynini
import pytest
import soundfile

from l2asr._formats.ark import _kaldi_io
from l2asr._formats.fst import arcs_to_bytes, kaldi_fst_from_bytes
from l2asr._formats.kaldi_model import possible_triples, read_model, transitions_of
from l2asr._formats.kaldi_tree import possible_pdfs, read_tree
from l2asr._formats.tables import read_table
from l2asr._recipe.export.model import export_data, export_model
from l2asr._runtime.inputs.sources import by_speaker, find_sources
from l2asr._runtime.model.recogniser import Recogniser


@pytest.fixture(scope="module")
def exported(saved, speakers, tmp_path_factory):
    @functools.cache
    def export(system):
        out, recogniser = tmp_path_factory.mktemp(system), Recogniser.open(saved(system))
        export_model(recogniser, out)
        assert export_data(recogniser, by_speaker(find_sources([speakers], "auto"))[0], out / "data") == []
        return out

    return export


def options(path):
    return dict(option[2:].split("=") for option in path.read_text().split())


def archive(path):
    with path.open("rb") as stream:
        return dict(_kaldi_io().read_mat_ark(stream))


def log_likelihoods(model, frames):
    columns = []
    for _, weights, means_invvars, inv_vars in model.gmms:
        # Kaldi works the constants out again when it reads a model.
        gconsts = np.log(weights) + (np.log(inv_vars / (2 * np.pi)) - means_invvars**2 / inv_vars).sum(axis=1) / 2
        scores = gconsts + frames @ means_invvars.T - frames**2 @ inv_vars.T / 2
        peak = scores.max(axis=1)
        columns.append(peak + np.log(np.exp(scores - peak[:, None]).sum(axis=1)))
    return np.column_stack(columns)


def best_path(graph, scores, out):
    """Its input labels, output labels and cost, with the export's options."""
    config = options(out / "conf/decode.conf")
    pruning = kaldi_decoder.FasterDecoderOptions(beam=float(config["beam"]), max_active=int(config["max-active"]))
    decoder = kaldi_decoder.FasterDecoder(graph, pruning)
    scaled = np.ascontiguousarray(scores * float(config["acoustic-scale"]), np.float32)
    decoder.decode(kaldi_decoder.DecodableCtc(scaled))
    assert decoder.reached_final()
    _, ids, words, cost = kaldifst.get_linear_symbol_sequence(decoder.get_best_path()[1])
    return ids, words, cost.value1 + cost.value2


def decode(out):
    """By utterance: the words, each frame's transition, and the cost."""
    model, graph = read_model(out / "final.mdl"), kaldifst.StdVectorFst.read(f"{out}/HCLG.fst")
    transitions = transitions_of(model.topology, model.triples)
    spelling = {int(number): word for word, number in read_table(out / "words.txt").items()}
    for name, frames in archive(out / "data/feats.ark").items():
        scores = log_likelihoods(model, frames)[:, [triple.pdf for triple, _ in transitions]]
        ids, words, cost = best_path(graph, scores, out)
        yield name, [spelling[word] for word in words], [transitions[number - 1] for number in ids], cost


def decode_ours(recogniser, out):
    """The words and the cost from our own graph and scorer, pruned no more than the export's."""
    arcs, vocabulary = recogniser.searcher.graph.arcs, recogniser.searcher.graph.vocabulary
    penalties = recogniser.bundle.first_pass.word_penalty * (arcs.olabel > 0)
    graph = kaldi_fst_from_bytes(arcs_to_bytes(replace(arcs, cost=arcs.cost + penalties)))
    for frames in archive(out / "data/feats.ark").values():
        _, words, cost = best_path(graph, recogniser.acoustic.log_likelihoods(frames), out)
        yield [vocabulary.words[word] for word in words], cost


def phones_of(path, tree, topology):
    """Checks that the path is a reordered walk through each phone's HMM, with the pdfs that the tree gives."""
    moves, state = [], 0
    for (triple, to), before in zip(path, [None, *path], strict=False):
        if to == triple.state:
            assert before[0] == triple  # a loop follows the transition that leaves its state
            continue
        assert triple.state == state
        state = 0 if to == len(topology.states(triple.phone)) - 1 else to
        moves.append((triple, state == 0))
    phones, place = [0, *(triple.phone for triple, ends in moves if ends), 0], 0
    for triple, ends in moves:
        assert possible_pdfs(tree.root, dict(enumerate([triple.state, *phones[place : place + 3]], -1))) == {triple.pdf}
        place += ends
    assert state == 0
    return phones[1:-1]


@pytest.mark.parametrize(("system", "row"), [("mono", "mono"), ("multi", "multi"), ("rescored", "trigram")])
def test_the_exported_files_give_our_hypotheses(demo, saved, exported, system, row):
    out = exported(system)
    ours, tree, model = read_table(out / "data/hyp.txt"), read_tree(out / "tree"), read_model(out / "final.mdl")
    assert ours.items() <= read_table(demo / "exp" / row / "score/dev.txt").items()
    assert model.triples == possible_triples(tree, model.topology)
    assert possible_pdfs(tree.root, {}) == {triple.pdf for triple in model.triples} == set(range(len(model.gmms)))
    assert np.isfinite(model.log_probs).all() and model.log_probs.max() <= 0
    names = {int(number): phone for phone, number in read_table(out / "phones.txt").items()}
    lines = (out / "phones/align_lexicon.txt").read_text().splitlines()
    lexicon = {(word.split("@")[0], *phones) for word, _, *phones in map(str.split, lines)}
    same = agreed = 0
    unpruned = decode_ours(Recogniser.open(saved(system)), out)
    for (name, words, path, cost), (our_words, our_cost) in zip(decode(out), unpruned, strict=True):
        assert cost == pytest.approx(our_cost, abs=0.05)  # minimising rounds the weights
        same += words == our_words
        agreed += " ".join(words) == ours[name]
        spoken = [names[phone] for phone in phones_of(path, tree, model.topology) if names[phone] != "SIL"]
        starts = np.cumsum([phone[-1] in "BS" for phone in spoken])
        by_word = [
            [phone for _, phone in word_phones]
            for _, word_phones in groupby(zip(starts, spoken, strict=True), lambda x: x[0])
        ]
        assert {(word, *phones) for word, phones in zip(words, by_word, strict=True)} <= lexicon
    assert same >= len(ours) - 1  # homophones may tie
    assert agreed > len(ours) / 2  # the table's narrow beam makes search errors
    assert (out / "final.alimdl").exists() == (system == "rescored")


def test_kaldis_front_end_gives_the_exported_frames(exported, speakers):
    """With the warped mel filters of kaldi-native-fbank's port of Kaldi, each program of decode.sh by hand."""
    out = exported("rescored")
    conf, (speaker, utterances) = options(out / "conf/mfcc.conf"), next(iter(read_table(out / "data/spk2utt").items()))
    mfcc = knf.MfccOptions()
    mfcc.frame_opts.dither, mfcc.frame_opts.samp_freq = float(conf["dither"]), float(conf["sample-frequency"])
    mfcc.frame_opts.window_type, mfcc.frame_opts.frame_length_ms = conf["window-type"], float(conf["frame-length"])
    mfcc.mel_opts.num_bins, mfcc.num_ceps = int(conf["num-mel-bins"]), int(conf["num-ceps"])
    warp = float(read_table(out / "data/spk2warp")[speaker])
    filters = np.array(knf.MelBanks(mfcc.mel_opts, mfcc.frame_opts, warp).get_matrix())
    order, bins = np.arange(mfcc.num_ceps), mfcc.mel_opts.num_bins
    dct = np.cos(np.pi / bins * np.outer(np.arange(bins) + 0.5, order)) * np.sqrt((2 - (order == 0)) / bins)
    window, cepstra = np.array(knf.FeatureWindowFunction(mfcc.frame_opts).window), {}
    for name in utterances.split():
        samples = soundfile.read(read_table(speakers / "wav.scp")[name])[0] * 32768
        frames = np.lib.stride_tricks.sliding_window_view(samples, len(window))[::160]
        frames = frames - frames.mean(axis=1, keepdims=True)
        power = (
            np.abs(np.fft.rfft((frames - 0.97 * np.column_stack([frames[:, 0], frames[:, :-1]])) * window, 512)) ** 2
        )
        cepstra[name] = np.log(power[:, : filters.shape[1]] @ filters.T) @ dct * (1 + 11 * np.sin(np.pi * order / 22))
    assert options(out / "cmvn_opts") == {"norm-means": "true", "norm-vars": "false"}
    mean, reach = np.concatenate(list(cepstra.values())).mean(axis=0), options(out / "splice_opts")
    left, right = int(reach["left-context"]), int(reach["right-context"])
    transform, finished = archive(out / "data/trans.ark")[speaker], archive(out / "data/feats.ark")
    for name, plain in cepstra.items():
        padded = np.pad(plain - mean, ((left, right), (0, 0)), "edge")
        spliced = np.hstack([padded[at : at + len(plain)] for at in range(left + right + 1)])
        projected = spliced @ _kaldi_io().read_mat(str(out / "final.mat")).T
        assert np.allclose(projected @ transform[:, :-1].T + transform[:, -1], finished[name], atol=0.01)


def test_the_command(command, format1, said, tmp_path):
    done = command("l2asr", "export", "--model", format1 / "model", "--data", format1, tmp_path / "out")
    assert "gives the first (sat)" in done.stderr
    config, search = options(tmp_path / "out/conf/decode.conf"), Recogniser.open(format1 / "model").bundle.search
    assert (float(config["beam"]), config["max-active"]) == (search.retry_beam, "2000")
    assert [(name, words) for name, words, *_ in decode(tmp_path / "out")] == [("speech", said.split())]
    assert pynini.Fst.read(str(tmp_path / "out/lang/G.fst")).properties(pynini.I_LABEL_SORTED, True)
    assert read_model(tmp_path / "out/final.alimdl").triples == read_model(tmp_path / "out/final.mdl").triples
