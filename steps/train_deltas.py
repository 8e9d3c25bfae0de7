#!/usr/bin/env python3
"""Trains cross-word triphones, tied by a decision tree, and aligns the data with them.

feats: the training features, as from add_deltas.py
lang: the lang directory
ali: a model with its alignments of <feats>, to start from
out: gets the model and its alignments

example: steps/train_deltas.py --feats feats/deltas/train --lang data/lang --ali exp/mono --out exp/tri
"""

from pathlib import Path

from l2asr._recipe.workflow.step import Step, run_step


def build(step: Step, feats: Path, lang: Path, ali: Path) -> None:
    from l2asr._recipe.acoustic import training
    from l2asr._recipe.shards import read_shards

    ali_shards = training.aligned_shards(read_shards(feats), lang, ali)
    training.write_final_alignments(step, *training.train_first_triphones(step, ali_shards))


if __name__ == "__main__":
    run_step(__doc__, build)
