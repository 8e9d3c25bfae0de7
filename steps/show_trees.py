#!/usr/bin/env python3
"""Writes out the decision trees of a model's extended vowels.

lang: the output of spell_lang.py
model: triphones trained with <lang>
out: gets the trees

example: steps/show_trees.py --lang data/lang_grapheme --model exp/grapheme --out exp/grapheme_trees
"""

from pathlib import Path

from l2asr._recipe.workflow.step import Step, run_step


def build(step: Step, lang: Path, model: Path) -> None:
    from l2asr._recipe.pronunciation.grapheme.study import show_trees

    show_trees(step, lang, model)


if __name__ == "__main__":
    run_step(__doc__, build)
