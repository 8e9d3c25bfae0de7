#!/usr/bin/env python3
"""Normalises new speakers' features with fMLLR, estimated without transcripts under a train_sat.py model.

feats: the new speakers' features, of the kind that train_sat.py was given
graph: the model's decoding graph, for the first pass
model: the output of train_sat.py
out: gets the new features

example: steps/adapt.py --feats feats/lda/dev --graph exp/sat/graph --model exp/sat --out feats/sat/dev
"""

from pathlib import Path

from l2asr._recipe.workflow.step import Step, run_step


def build(step: Step, feats: Path, graph: Path, model: Path) -> None:
    from l2asr._recipe.decoding.adapt_step import adapt_features

    adapt_features(step, feats, model, graph)


if __name__ == "__main__":
    run_step(__doc__, build)
