#!/usr/bin/env python3
"""Trains the language models of N-best rescoring, and lm.arpa, their imitation for the first pass.

example: steps/train_rescoring_lms.py data/local/corpus data/local/dict data/lm data/lm_rescoring
"""

from pathlib import Path

from l2asr._workflow.step import Step, run_step


def build(step: Step, corpus: Path, dictionary: Path, lm: Path) -> None:
    from l2asr._lm.rescoring import make_rescoring_models

    make_rescoring_models(step, corpus, dictionary, lm)


if __name__ == "__main__":
    run_step(__doc__, build)
