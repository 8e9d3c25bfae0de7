#!/usr/bin/env python3
"""Trains the language models of N-best rescoring, and lm.arpa, their imitation for the first pass.

corpus: a corpus as a script of local/ prepared it
dictionary: a dict directory, from prepare_dict.py
lm: the output of train_lm.py
out: gets the language models

example: steps/train_rescoring_lms.py --corpus data/local/corpus --dictionary data/local/dict
    --lm data/lm --out data/lm_rescoring
"""

from pathlib import Path

from l2asr._recipe.workflow.step import Step, run_step


def build(step: Step, corpus: Path, dictionary: Path, lm: Path) -> None:
    from l2asr._recipe.lm.rescoring_training import make_rescoring_models

    make_rescoring_models(step, corpus, dictionary, lm)


if __name__ == "__main__":
    run_step(__doc__, build)
