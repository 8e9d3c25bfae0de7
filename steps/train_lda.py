#!/usr/bin/env python3
"""Trains triphones on spliced cepstra, with LDA and MLLT.

feats: the training cepstra, from make_mfcc.py
lang: the lang directory
ali: a model with its alignments of the same utterances. Its states are LDA's classes
out: gets the model, its alignments and the projection for apply_lda.py

example: steps/train_lda.py --feats feats/mfcc/train --lang data/lang --ali exp/tri --out exp/lda
"""

from pathlib import Path

from l2asr._recipe.workflow.step import Step, run_step


def build(step: Step, feats: Path, lang: Path, ali: Path) -> None:
    from l2asr._recipe.acoustic import training
    from l2asr._recipe.features.lda import Projection
    from l2asr._recipe.shards import read_shards
    from l2asr._runtime.acoustic.gmm_model import GmmModel

    ali_shards = training.aligned_shards(read_shards(feats), lang, ali)
    projection = Projection(step, GmmModel.read(ali), ali_shards)
    options = step.settings.fill(training.TrainOptions, "lda")
    model, ali_shards = training.train_triphones(step, projection.apply(ali_shards), options, projection.update)
    projection.write(step.dir)
    training.write_final_alignments(step, model, ali_shards)


if __name__ == "__main__":
    run_step(__doc__, build)
