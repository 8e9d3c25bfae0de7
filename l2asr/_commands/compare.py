"""Print the systems of several work directories side by side, with the settings that differ."""

import argparse
from pathlib import Path

from l2asr._commands.score import add_written_forms_option


def add_hypotheses_option(parser: argparse.ArgumentParser) -> None:
    help_text = "an outside system's words for dev, test or both, as for `l2asr score`; it gets a row with FILE's name"
    parser.add_argument("--hypotheses", type=Path, action="append", default=[], metavar="FILE", help=help_text)


def configure(parser: argparse.ArgumentParser) -> None:
    help_text = "the later ones are tested against the first, where their transcripts are the same"
    parser.add_argument("work_dirs", type=Path, nargs="+", metavar="WORK_DIR", help=help_text)
    add_hypotheses_option(parser)
    add_written_forms_option(parser)


def execute(args: argparse.Namespace) -> None:
    from l2asr._recipe.reports.outside import check_systems, kept_systems, read_systems
    from l2asr._recipe.reports.results import load_work_dir
    from l2asr._recipe.reports.side_by_side import side_by_side

    outside = read_systems(args.hypotheses)
    check_systems(outside, args.work_dirs)
    alike = bool(outside or any(map(kept_systems, args.work_dirs))) and not args.keep_written_forms
    print(side_by_side([load_work_dir(work, outside, alike) for work in args.work_dirs]))
