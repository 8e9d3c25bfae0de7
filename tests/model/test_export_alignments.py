"""Reads the exported alignments as Kaldi's ali-to-phones does."""

import json
import shutil

import numpy as np
import pytest

from l2asr._formats.ark import _kaldi_io
from l2asr._formats.kaldi_model import read_model, transitions_of
from l2asr._formats.kaldi_topology import read_topo
from l2asr._formats.kaldi_tree import PDF_CLASS, possible_pdfs, read_tree
from l2asr._formats.tables import read_table
from l2asr._recipe.acoustic.shard_alignment import alignment_path
from l2asr._recipe.export.to_kaldi import kaldi_alignment, kaldi_model, kaldi_tree, transition_ids
from l2asr._recipe.shards import read_shards
from l2asr._runtime.acoustic.alignment import Alignment


def split_to_phones(path, topology):
    """Each phone's (phone, state, pdf) by frame. The path must be a reordered walk through each phone's HMM."""
    phones, due = [], None
    for triple, to in path:
        if to == triple.state:
            assert phones[-1][-1] == triple  # a loop follows the transition that leaves its state
        else:
            if due is None:
                phones.append([])
                due = triple.phone, 0
            assert (triple.phone, triple.state) == due
            due = None if to == len(topology.states(triple.phone)) - 1 else (triple.phone, to)
        phones[-1].append(triple)
    assert due is None
    return phones


def read_export(out):
    model = read_model(out / "final.mdl")
    transitions = dict(enumerate(transitions_of(model.topology, model.triples), 1))
    with (out / "ali.ark").open("rb") as stream:
        paths = {
            name: [transitions[number] for number in ids.tolist()] for name, ids in _kaldi_io().read_vec_int_ark(stream)
        }
    return {name: split_to_phones(path, model.topology) for name, path in paths.items()}


def test_a_case_worked_by_hand(toy):
    built = toy()
    model, silence, b = built.model, built.lang.phone_ids["SIL"], built.lang.phone_ids["b_S"]
    converted = kaldi_model(model, kaldi_tree(model), read_topo(built.folder / "topo"))
    # Silence skips ahead and goes back. Then comes the same phone twice.
    states = [0, 0, 3, 1, 1, 4, 4] + [0, 1, 1, 1, 2, 2] + [0, 1, 2]
    spoken = Alignment(*np.array([[1, 1, 1], [silence, b, b], [0, 0, 0], [0, 0, 0], [7, 6, 3]]), np.array(states))
    alignment = Alignment.join([Alignment.missing(0, 2), spoken, Alignment.missing(2, 0)])
    ids = kaldi_alignment(alignment, model, transition_ids(model, converted)).tolist()
    assert ids[:2] == [0, 0]
    transitions = transitions_of(converted.topology, converted.triples)
    moves = [f"{triple.state}>{to}" for triple, to in (transitions[number - 1] for number in ids[2:])]
    assert " ".join(moves) == "0>3 0>0 3>1 1>4 1>1 4>5 4>4 " + "0>1 1>2 1>1 1>1 2>3 2>2 " + "0>1 1>2 2>3"


@pytest.mark.parametrize(("options", "system"), [(["--system", "mono"], "mono"), ([], "sat")])
def test_phones_lengths_and_states_are_the_runs_own(command, demo, tmp_path, options, system):
    command("l2asr", "export-alignments", demo, *options, tmp_path)
    found, tree = read_export(tmp_path), read_tree(tmp_path / "tree")
    names = {int(number): phone for phone, number in read_table(tmp_path / "phones.txt").items()}
    our_names, expected = np.load(demo / "exp" / system / "final.npz")["phones"], {}
    inputs = json.loads((demo / "exp" / system / "step.json").read_text())["inputs"]
    for shard in read_shards(demo / inputs["feats"]["path"]):
        ours = np.load(demo / "exp" / system / f"ali.{shard.number}.npz")
        states = np.split(ours["state"], np.cumsum(ours["length"])[:-1])
        for utterance, phone, phone_states in zip(ours["utterance"], ours["phone"], states, strict=True):
            if phone:
                expected.setdefault(shard.utterances[utterance], []).append((our_names[phone], phone_states.tolist()))
    assert len(found) > 100 and list(found) == sorted(expected)
    for name, phones in found.items():
        assert [(names[triples[0].phone], [triple.state for triple in triples]) for triples in phones] == expected[name]
    for phones in list(found.values())[::20]:
        row = [0, *(triples[0].phone for triples in phones), 0]
        for place, triples in enumerate(phones):
            context = dict(enumerate(row[place : place + 3]))
            assert all(
                possible_pdfs(tree.root, context | {PDF_CLASS: state}) == {pdf} for _, state, pdf in set(triples)
            )


def test_an_unaligned_utterance_is_left_out(command, demo, tmp_path):
    for part in ("exp/mono", "data/lang", "feats/deltas/train"):
        shutil.copytree(demo / part, tmp_path / part)
    shard = read_shards(tmp_path / "feats/deltas/train")[0]
    failed = Alignment.join([Alignment.missing(number, frames) for number, frames in enumerate(shard.lengths)])
    failed.write(alignment_path(tmp_path / "exp/mono", shard))
    done = command("l2asr", "export-alignments", tmp_path, tmp_path / "out")
    written, everything = read_export(tmp_path / "out"), read_table(demo / "data/train/text")
    assert written and not written.keys() & set(shard.utterances)
    assert f"warning: {len(everything) - len(written)} unaligned" in done.stderr


def test_what_has_no_alignments_is_refused(command, demo, tmp_path):
    done = command("l2asr", "export-alignments", demo, "--system", "set28", tmp_path / "out", ok=False)
    assert "no alignments by 'set28'. Choose one of" in done.stderr and "sat, tri" in done.stderr
    assert "reached stage 3" in command("l2asr", "export-alignments", tmp_path, tmp_path / "out", ok=False).stderr
    assert not any(tmp_path.iterdir())
