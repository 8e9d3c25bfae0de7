#!/usr/bin/env python3
"""Normalises the training speakers' features with the transforms that train_sat.py found for them.

feats: the features that train_sat.py was given
model: the output of train_sat.py
out: gets the new features

example: steps/apply_sat.py --feats feats/lda/train --model exp/sat --out feats/sat/train
"""

from pathlib import Path

from l2asr._recipe.workflow.step import Step, run_step


def build(step: Step, feats: Path, model: Path) -> None:
    from functools import partial

    from l2asr._recipe.features.sat import adapted_frames
    from l2asr._recipe.shards import read_shards, transform_shards, write_index

    adapt = partial(adapted_frames, model.resolve())
    write_index(step, transform_shards(step, read_shards(feats), adapt, step.dir))


if __name__ == "__main__":
    run_step(__doc__, build)
