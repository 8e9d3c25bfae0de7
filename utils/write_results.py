#!/usr/bin/env python3
"""Prints a Markdown page of results from finished runs.

work_dirs: the runs' work directories

example: utils/write_results.py work/demo work/erj > results.md
"""

from pathlib import Path

from l2asr._errors import reported_to_user
from l2asr._recipe.reports.results import load_work_dir
from l2asr._recipe.reports.results_page import results_page
from l2asr._recipe.workflow.explained_parser import ExplainedParser


def make_parser() -> ExplainedParser:
    parser = ExplainedParser(__doc__)
    parser.add_explained("work_dirs", type=Path, nargs="+", metavar="WORK_DIR")
    return parser


def main() -> None:
    args = make_parser().parse_args()
    with reported_to_user():
        print(results_page([load_work_dir(work) for work in args.work_dirs]))


if __name__ == "__main__":
    main()
