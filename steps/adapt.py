#!/usr/bin/env python3
"""Normalises new speakers' features with fMLLR, estimated without transcripts under a train_sat.py model."""

from pathlib import Path

from l2asr._workflow.step import Step, run_step


def build(step: Step, feats: Path, graph: Path, model: Path) -> None:
    from l2asr._decoding.adaptation import adapt_features

    adapt_features(step, feats, model, graph)


if __name__ == "__main__":
    run_step(__doc__, build)
