#!/usr/bin/env python3
"""Reads every recording of a data directory once, and writes the directory that later steps use.

data: a data directory of a prepared corpus
out: gets the checked data directory
training: report and leave out a recording that is missing, empty, silent, cut short or too short for its
    transcript. Otherwise it stays, and will decode as empty

example: steps/check_data.py --training data/local/corpus/train data/train
"""

from pathlib import Path

from l2asr._recipe.workflow.step import Step, run_step


def build(step: Step, data: Path, *, training: bool = False) -> None:
    from l2asr._recipe.corpus.checked_dir import check_data

    check_data(step, data, training)


if __name__ == "__main__":
    run_step(__doc__, build)
