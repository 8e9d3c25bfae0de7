"""Save one system of a work directory as a model that can be moved anywhere."""

import argparse
from pathlib import Path


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("work_dir", type=Path, metavar="WORK_DIR")
    add("--system", metavar="NAME", help="a row of the table (default: the best single system on dev)")
    add("--out", type=Path, required=True, metavar="DIR", help="a new folder, or a model saved this way before")


def execute(args: argparse.Namespace) -> None:
    from l2asr._recipe.saving.from_run import save_model

    print(f"{save_model(args.work_dir, args.system, args.out)} is saved in {args.out}")
