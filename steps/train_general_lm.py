#!/usr/bin/env python3
"""Makes a language model for any English sentence, from an outside trigram and the training text.

corpus: the prepared corpus
dictionary: its dict directory, which tells words from noises
out: gets the model for rescoring, and lm.arpa, a bigram for the first pass

example: steps/train_general_lm.py --corpus data/local/corpus --dictionary data/local/dict --out data/lm_general
"""

from pathlib import Path

from l2asr._recipe.workflow.step import Step, run_step


def build(step: Step, corpus: Path, dictionary: Path) -> None:
    from l2asr._recipe.lm.general_training import make_general_model

    make_general_model(step, corpus, dictionary)


if __name__ == "__main__":
    run_step(__doc__, build)
