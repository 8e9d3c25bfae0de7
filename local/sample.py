#!/usr/bin/env python3
"""Makes a data directory of a sample of the learners who will be recognised. It must share nothing with test.

sample_dir: a folder of recordings, a sheet or a Kaldi data directory. With sample.transcribed=no, it needs no texts
test_data: the test data directory, from check_data.py
out: gets the checked data directory

example: local/sample.py my-learners data/test data/sample
"""

from pathlib import Path

from l2asr._recipe.workflow.step import Step, run_step


def build(step: Step, sample_dir: Path, test_data: Path) -> None:
    from l2asr._recipe.corpus.sample import write_sample

    write_sample(step, sample_dir, test_data)


if __name__ == "__main__":
    run_step(__doc__, build)
