#!/usr/bin/env python3
"""Checks that a data directory keeps Kaldi's rules, so that Kaldi's own scripts would take it.

To check a corpus for use with this project, which is far more lenient, use `l2asr validate`.

data: the data directory to check

example: utils/validate_data_dir.py data/train
"""

import sys
from pathlib import Path

from l2asr._errors import reported_to_user
from l2asr._problems import Problems
from l2asr._recipe.corpus.kaldi_rules import check_kaldi_rules
from l2asr._recipe.workflow.explained_parser import ExplainedParser


def make_parser() -> ExplainedParser:
    parser = ExplainedParser(__doc__)
    parser.add_explained("data", type=Path)
    return parser


def main() -> None:
    problems = Problems()
    with reported_to_user():
        check_kaldi_rules(make_parser().parse_args().data, problems)
        print(problems.report())
    sys.exit(1 if problems.errors else 0)


if __name__ == "__main__":
    main()
