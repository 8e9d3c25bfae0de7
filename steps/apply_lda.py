#!/usr/bin/env python3
"""Splices and projects cepstra with the matrix that train_lda.py found.

feats: cepstra, from make_mfcc.py
model: the output of train_lda.py
out: gets the new features

example: steps/apply_lda.py --feats feats/warped/dev --model exp/lda --out feats/lda/dev
"""

from pathlib import Path

from l2asr._recipe.workflow.roles import Role
from l2asr._recipe.workflow.step import Step, run_step


def build(step: Step, feats: Path, model: Path) -> None:
    from l2asr._recipe.features.lda import read_projection
    from l2asr._recipe.features.projection import project_features
    from l2asr._recipe.shards import read_shards, write_index

    write_index(step, project_features(step, read_shards(feats), read_projection(model), step.dir))
    step.adds(Role.PROJECTION)


if __name__ == "__main__":
    run_step(__doc__, build)
