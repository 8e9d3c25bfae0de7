#!/usr/bin/env python3
"""Designs sets that merge the contrasts which a sample loses, and says whether they are likely to help.

contrasts: the output of measure_contrasts.py
dictionary: a dict directory, from prepare_dict.py
out: gets set<size>.txt for each candidate, and contrasts.csv

example: steps/design_for_sample.py --contrasts exp/contrasts --dictionary data/local/dict --out exp/sample_sets
"""

from pathlib import Path

from l2asr._recipe.workflow.step import Step, run_step


def build(step: Step, contrasts: Path, dictionary: Path) -> None:
    from l2asr._formats.lexicon import read_lexicon
    from l2asr._recipe.pronunciation.sample.design import design_for_sample

    design_for_sample(step, contrasts, read_lexicon(dictionary / "lexicon.txt"))


if __name__ == "__main__":
    run_step(__doc__, build)
