#!/usr/bin/env python3
"""Rewrites a lang directory with vowels extended by their spelling, for train_set.py.

<ali> holds the alignments of the training features <feats> in <lang>.
"""

from pathlib import Path

from l2asr._workflow.step import Step, run_step


def build(step: Step, feats: Path, lang: Path, ali: Path) -> None:
    from l2asr._pronunciation.grapheme.langs import write_grapheme_lang
    from l2asr._shards import read_shards

    theta = step.settings["grapheme.theta"] if step.settings["grapheme.select"] else None
    step.tell(write_grapheme_lang(step, read_shards(feats), lang, ali, theta))


if __name__ == "__main__":
    run_step(__doc__, build)
