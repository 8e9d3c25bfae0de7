#!/usr/bin/env python3
"""Builds a phoneme recogniser's graph, in <out>/graph, from an acoustic model and a bigram of alignments.

feats: the training features
lang: the lang directory
mono: monophones or triphones, with their alignments of <feats>. The graph also serves a network on their tree
out: gets graph/

example: steps/make_phoneme_graph.py --feats feats/native/train --lang data/lang_native
    --mono exp/native_mono --out exp/native_phonemes
"""

from pathlib import Path

from l2asr._recipe.workflow.step import Step, run_step


def build(step: Step, feats: Path, lang: Path, mono: Path) -> None:
    from l2asr._recipe.acoustic.training import aligned_shards
    from l2asr._recipe.pronunciation.phone_recognition import write_graph_for
    from l2asr._recipe.shards import read_shards
    from l2asr._runtime.acoustic.kinds import read_model

    ali_shards = aligned_shards(read_shards(feats), lang, mono)
    write_graph_for(step, step.dir / "graph", read_model(mono), ali_shards)


if __name__ == "__main__":
    run_step(__doc__, build)
