#!/usr/bin/env python3
"""Trains speaker-adaptive triphones.

feats: the training features, as from apply_lda.py
lang: the lang directory
ali: a model of the same features, with its alignments
out: gets the model, its alignments and the training speakers' transforms

example: steps/train_sat.py --feats feats/lda/train --lang data/lang_counted --ali exp/lda --out exp/sat
"""

from pathlib import Path

from l2asr._recipe.workflow.step import Step, run_step


def build(step: Step, feats: Path, lang: Path, ali: Path) -> None:
    from l2asr._recipe.acoustic.training import aligned_shards
    from l2asr._recipe.features.sat import train_sat
    from l2asr._recipe.shards import read_shards
    from l2asr._runtime.acoustic.gmm_model import GmmModel

    train_sat(step, GmmModel.read(ali), aligned_shards(read_shards(feats), lang, ali))


if __name__ == "__main__":
    run_step(__doc__, build)
