#!/usr/bin/env python3
"""Trains speaker-adaptive triphones. <ali> holds a model of the same features, and its alignments."""

from pathlib import Path

from l2asr._workflow.step import Step, run_step


def build(step: Step, feats: Path, lang: Path, ali: Path) -> None:
    from l2asr._acoustic import training
    from l2asr._acoustic.model import AcousticModel
    from l2asr._features.sat import UNADAPTED_MODEL_NAME, SpeakerNormaliser
    from l2asr._features.store import read_shards

    parts = training.aligned_parts(read_shards(feats), lang, ali)
    normaliser = SpeakerNormaliser(step, parts)
    parts = normaliser.adapt(AcousticModel.read(ali), parts, first=True)
    options = step.settings.fill(training.TrainOptions, "sat")
    model, parts = training.train_triphones(step, parts, options, normaliser.update)
    parts = training.write_final_alignments(step, model, parts)
    normaliser.unadapted_model(model, parts).write(step.dir / UNADAPTED_MODEL_NAME)


if __name__ == "__main__":
    run_step(__doc__, build)
