"""Print the systems of several work directories side by side, with the settings that differ."""

import argparse
from pathlib import Path


def configure(parser: argparse.ArgumentParser) -> None:
    help_text = "the later ones are tested against the first, where their transcripts are the same"
    parser.add_argument("work_dirs", type=Path, nargs="+", metavar="WORK_DIR", help=help_text)


def execute(args: argparse.Namespace) -> None:
    from l2asr._recipe.reports.results import load_work_dir
    from l2asr._recipe.reports.side_by_side import side_by_side

    print(side_by_side([load_work_dir(work) for work in args.work_dirs]))
