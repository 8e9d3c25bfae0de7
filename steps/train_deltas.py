#!/usr/bin/env python3
"""Trains cross-word triphones, tied by a decision tree, and aligns the data with them."""

from pathlib import Path

from l2asr._workflow.step import Step, run_step


def build(step: Step, feats: Path, lang: Path, ali: Path) -> None:
    from l2asr._acoustic import training
    from l2asr._shards import read_shards

    ali_shards = training.aligned_shards(read_shards(feats), lang, ali)
    options = step.settings.fill(training.TrainOptions, "tri")
    training.write_final_alignments(step, *training.train_triphones(step, ali_shards, options))


if __name__ == "__main__":
    run_step(__doc__, build)
