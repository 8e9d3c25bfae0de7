#!/usr/bin/env python3
"""Trains triphones on spliced cepstra, with LDA and MLLT. The classes are the states of the model in <ali>."""

from pathlib import Path

from l2asr._workflow.step import Step, run_step


def build(step: Step, feats: Path, lang: Path, ali: Path) -> None:
    from l2asr._acoustic import training
    from l2asr._acoustic.model import AcousticModel
    from l2asr._features.lda import Projection
    from l2asr._features.store import read_shards

    parts = training.aligned_parts(read_shards(feats), lang, ali)
    projection = Projection(step, AcousticModel.read(ali), parts)
    options = step.settings.fill(training.TrainOptions, "lda")
    model, parts = training.train_triphones(step, projection.apply(parts), options, projection.update)
    projection.write(step.dir)
    training.write_final_alignments(step, model, parts)


if __name__ == "__main__":
    run_step(__doc__, build)
