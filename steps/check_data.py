#!/usr/bin/env python3
"""Reads every recording of a data directory once, and writes the directory that later steps use.

With --training, a recording that is missing, empty, silent, cut short or too short for its transcript
is reported and left out. Otherwise it stays, and will decode as empty.
"""

from pathlib import Path

from l2asr._workflow.step import Step, run_step


def build(step: Step, data: Path, *, training: bool = False) -> None:
    from l2asr._corpus.checked_dir import check_data

    check_data(step, data, training)


if __name__ == "__main__":
    run_step(__doc__, build)
