#!/usr/bin/env python3
"""Writes out the decision trees of a model's extended vowels. <lang> is from spell_lang.py."""

from pathlib import Path

from l2asr._workflow.step import Step, run_step


def build(step: Step, lang: Path, model: Path) -> None:
    from l2asr._pronunciation.grapheme.study import show_trees

    show_trees(step, lang, model)


if __name__ == "__main__":
    run_step(__doc__, build)
