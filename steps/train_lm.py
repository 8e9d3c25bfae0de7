#!/usr/bin/env python3
"""Makes the first pass's language model, lm.arpa, over the words of a dict directory.

corpus: a corpus as a script of local/ prepared it
dictionary: a dict directory, from prepare_dict.py
out: gets lm.arpa

example: steps/train_lm.py --corpus data/local/corpus --dictionary data/local/dict --out data/lm
"""

from pathlib import Path

from l2asr._recipe.workflow.step import Step, run_step


def build(step: Step, corpus: Path, dictionary: Path) -> None:
    from l2asr._recipe.lm.first_pass import make_first_pass_model

    make_first_pass_model(step, corpus, dictionary)


if __name__ == "__main__":
    run_step(__doc__, build)
