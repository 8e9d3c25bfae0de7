"""Writes the alignments that a training step left as a directory that Kaldi's programs read."""

import shutil
from pathlib import Path

import numpy as np

from l2asr._arrays import Array
from l2asr._errors import UserError
from l2asr._formats.ark import write_integers
from l2asr._formats.kaldi_model import model_bytes
from l2asr._formats.kaldi_topology import read_topo
from l2asr._formats.kaldi_tree import tree_bytes
from l2asr._recipe.acoustic.shard_alignment import alignment_path, read_alignment
from l2asr._recipe.export.to_kaldi import kaldi_alignment, kaldi_model, kaldi_tree, transition_ids
from l2asr._recipe.saving.systems import Output
from l2asr._recipe.shards import read_shards
from l2asr._runtime.acoustic.gmm_model import GmmModel

_BY_PREFERENCE = ("sat", "lda", "tri", "mono")


def find_aligned_system(work: Path, name: str | None) -> Output:
    folders = sorted(path.parent for path in work.glob("exp/[!.]*/alignment.json"))
    steps = {folder.name: Output(work, folder.relative_to(work), []) for folder in folders}
    aligned = {system_name: step for system_name, step in steps.items() if {"feats", "lang"} <= step.inputs.keys()}
    if not aligned:
        raise UserError(f"{work} has no alignments. Give a work directory whose run has reached stage 3.")
    name = name or next(candidate for candidate in (*_BY_PREFERENCE, *aligned) if candidate in aligned)
    if name not in aligned:
        raise UserError(f"{work} has no alignments by {name!r}. Choose one of {', '.join(aligned)}.")
    return aligned[name]


def export_alignments(system: Output, out: Path) -> tuple[int, int]:
    """Returns how many utterances were written, and how many have no alignment."""
    lang, shards = system.source("lang").path, read_shards(system.source("feats").path)
    model = GmmModel.read(system.path)
    tree = kaldi_tree(model)
    converted = kaldi_model(model, tree, read_topo(lang / "topo"))
    (out / "tree").write_bytes(tree_bytes(tree))
    (out / "final.mdl").write_bytes(model_bytes(converted))
    shutil.copyfile(lang / "phones.txt", out / "phones.txt")

    ids, by_utterance = transition_ids(model, converted), dict[str, Array]()
    for shard in shards:
        by_frame = kaldi_alignment(read_alignment(alignment_path(system.path, shard), shard), model, ids)
        by_utterance.update(zip(shard.utterances, np.split(by_frame, shard.offsets[1:-1]), strict=True))
    # Kaldi's scripts assume this order.
    aligned = sorted(name for name, frame_ids in by_utterance.items() if frame_ids.any())
    with (out / "ali.ark").open("wb") as archive:
        for name in aligned:
            write_integers(archive, name, by_utterance[name])
    return len(aligned), len(by_utterance) - len(aligned)
