#!/usr/bin/env python3
"""Trains the scorer's listeners: small networks that hear phones, each without one fold of the speakers.

ratings: the experts' scores, from local/ratings.py. Phones that they found poor are not learnt from
lang: the network's lang directory
model: the network, from train_network.py, which aligns the speech
out: gets the listeners
feats: the training speech from encode.py, once for each copy, the plain one first
native_feats: native speech from encode.py. One more listener hears nothing else
native_lang: a lang directory with its words, from extend_lang.py

example: steps/train_listeners.py --feats feats/encoded/train0 --ratings data/local/ratings --lang data/lang_counted
    --model exp/neural --out exp/listeners
"""

from pathlib import Path

from l2asr._recipe.workflow.step import Step, run_step


def build(
    step: Step,
    ratings: Path,
    lang: Path,
    model: Path,
    *,
    feats: tuple[Path, ...] = (),
    native_feats: Path | None = None,
    native_lang: Path | None = None,
) -> None:
    from l2asr._recipe.assessment.listener_training import train_listeners
    from l2asr._recipe.corpus.ratings import read_ratings
    from l2asr._recipe.features.encoding import check_one_encoder

    check_one_encoder(feats, [native_feats] if native_feats else [])
    native = (native_feats, native_lang or lang) if native_feats else None
    train_listeners(step, model, lang, feats, read_ratings(ratings), native)


if __name__ == "__main__":
    run_step(__doc__, build)
