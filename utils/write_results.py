#!/usr/bin/env python3
"""Writes a Markdown page of results from finished runs: utils/write_results.py WORK_DIR... > RESULTS.md"""

import argparse
from pathlib import Path

from l2asr._errors import reported_to_user
from l2asr._reports.results import load_work_dir
from l2asr._reports.results_page import results_page


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("work_dirs", type=Path, nargs="+", metavar="WORK_DIR")
    args = parser.parse_args()
    with reported_to_user():
        print(results_page([load_work_dir(work) for work in args.work_dirs]))


if __name__ == "__main__":
    main()
