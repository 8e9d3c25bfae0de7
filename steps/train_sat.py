#!/usr/bin/env python3
"""Trains speaker-adaptive triphones.

feats: the training features, as from apply_lda.py
lang: the lang directory
ali: a model of the same features, with its alignments
out: gets the model, its alignments and the training speakers' transforms

example: steps/train_sat.py --feats feats/lda/train --lang data/lang_counted --ali exp/lda --out exp/sat
"""

from pathlib import Path

from l2asr._workflow.step import Step, run_step


def build(step: Step, feats: Path, lang: Path, ali: Path) -> None:
    from l2asr._acoustic import training
    from l2asr._acoustic.gmm_model import GmmModel
    from l2asr._features.sat import UNADAPTED_MODEL_NAME, SpeakerNormaliser
    from l2asr._shards import read_shards

    ali_shards = training.aligned_shards(read_shards(feats), lang, ali)
    normaliser = SpeakerNormaliser(step, ali_shards)
    ali_shards = normaliser.adapt(GmmModel.read(ali), ali_shards, first=True)
    options = step.settings.fill(training.TrainOptions, "sat")
    model, ali_shards = training.train_triphones(step, ali_shards, options, normaliser.update)
    ali_shards = training.write_final_alignments(step, model, ali_shards)
    normaliser.unadapted_model(model, ali_shards).write(step.dir / UNADAPTED_MODEL_NAME)


if __name__ == "__main__":
    run_step(__doc__, build)
