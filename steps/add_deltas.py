#!/usr/bin/env python3
"""Appends first and second differences to features.

feats: cepstra, from make_mfcc.py
out: gets the new features

example: steps/add_deltas.py feats/mfcc/train feats/deltas/train
"""

from pathlib import Path

from l2asr._recipe.workflow.roles import Role
from l2asr._recipe.workflow.step import Step, run_step


def build(step: Step, feats: Path) -> None:
    from l2asr._recipe.features.projection import project_features
    from l2asr._recipe.shards import read_shards, write_index
    from l2asr._runtime.features.context import delta_matrix

    shards = read_shards(feats)
    write_index(step, project_features(step, shards, delta_matrix(shards[0].dim), step.dir))
    step.adds(Role.DELTAS)


if __name__ == "__main__":
    run_step(__doc__, build)
