#!/usr/bin/env python3
"""Makes a Kaldi dict directory from a prepared corpus: its lexicon or CMUdict, and the words they lack.

Pronunciations that had to be guessed are listed in missing_words.txt for review.

corpus: a corpus as a script of local/ prepared it
out: gets the dict directory

example: steps/prepare_dict.py data/local/corpus data/local/dict
"""

from pathlib import Path

from l2asr._recipe.workflow.step import Step, run_step


def build(step: Step, corpus: Path) -> None:
    from l2asr._recipe.corpus.dictionary import prepare_dict

    prepare_dict(step, corpus)


if __name__ == "__main__":
    run_step(__doc__, build)
