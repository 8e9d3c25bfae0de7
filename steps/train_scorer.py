#!/usr/bin/env python3
"""Trains a scorer of phones, words and sentences on experts' scores, and on texts that the recordings do not say.

ratings: the experts' scores, from local/ratings.py
lang: the listeners' lang directory
listeners: the output of train_listeners.py
out: gets the scorer
feats: the speech that the listeners were trained on, once for each copy

example: steps/train_scorer.py --feats feats/encoded/train0 --ratings data/local/ratings --lang data/lang_counted
    --listeners exp/listeners --out exp/scorer
"""

from pathlib import Path

from l2asr._recipe.workflow.roles import Role
from l2asr._recipe.workflow.step import Step, run_step


def build(step: Step, ratings: Path, lang: Path, listeners: Path, *, feats: tuple[Path, ...] = ()) -> None:
    from l2asr._recipe.assessment.rater_training import train_scorer
    from l2asr._recipe.corpus.ratings import read_ratings
    from l2asr._recipe.features.encoding import check_one_encoder

    encoder = check_one_encoder(feats, [])
    train_scorer(step, listeners, lang, feats, read_ratings(ratings))
    step.adds(Role.SCORER, encoder=encoder.stored())


if __name__ == "__main__":
    run_step(__doc__, build)
