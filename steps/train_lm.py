#!/usr/bin/env python3
"""Makes the first pass's language model, lm.arpa, over the words of a dict directory.

example: steps/train_lm.py data/local/corpus data/local/dict data/lm
"""

from pathlib import Path

from l2asr._workflow.step import Step, run_step


def build(step: Step, corpus: Path, dictionary: Path) -> None:
    from l2asr._lm.first_pass import make_first_pass_model

    make_first_pass_model(step, corpus, dictionary)


if __name__ == "__main__":
    run_step(__doc__, build)
