#!/usr/bin/env python3
"""Trains triphones for a rewritten lang directory, like the front end's own model and from its alignments.

feats: the front end's training features
lang: a lang directory from rewrite_lang.py, tag_lang.py or spell_lang.py, or the canonical one
ali: the front end's model, with its alignments of <feats>
out: gets the model
seed: above 0 and with the canonical lang, trains a control: the same phonemes under another tree
section: the section of the settings with the model's size, if not the front end's

example: steps/train_set.py --feats feats/sat/train --lang data/lang_set28 --ali exp/sat --out exp/set28
"""

from pathlib import Path

from l2asr._recipe.workflow.step import Step, run_step


def build(step: Step, feats: Path, lang: Path, ali: Path, *, seed: int = 0, section: str = "") -> None:
    from l2asr._recipe.pronunciation.set_langs import train_like_baseline
    from l2asr._recipe.shards import read_shards

    train_like_baseline(step, read_shards(feats), lang, ali, seed, section)


if __name__ == "__main__":
    run_step(__doc__, build)
