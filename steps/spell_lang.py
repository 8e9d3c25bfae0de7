#!/usr/bin/env python3
"""Rewrites a lang directory with vowels extended by their spelling, for train_set.py.

feats: the training features
lang: the lang directory with the canonical phonemes
ali: a model with its alignments of <feats> in <lang>
out: gets the new lang directory

example: steps/spell_lang.py --feats feats/sat/train --lang data/lang_counted --ali exp/sat
    --out data/lang_grapheme
"""

from pathlib import Path

from l2asr._recipe.workflow.step import Step, run_step


def build(step: Step, feats: Path, lang: Path, ali: Path) -> None:
    from l2asr._recipe.pronunciation.grapheme.langs import write_grapheme_lang
    from l2asr._recipe.shards import read_shards

    theta = step.settings["grapheme.theta"] if step.settings["grapheme.select"] else None
    step.tell(write_grapheme_lang(step, read_shards(feats), lang, ali, theta))


if __name__ == "__main__":
    run_step(__doc__, build)
