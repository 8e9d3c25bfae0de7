"""Run a recipe's stages and print the WER table."""

import argparse
from pathlib import Path

from l2asr._commands.compare import add_hypotheses_option
from l2asr._jobs.threads import available_cores


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--recipe", help="a folder of egs/ (default: the work directory's, or demo)")
    add("--corpus-dir", type=Path, metavar="DIR", help="the corpus, as it is distributed")
    add(
        "--native-corpus-dir",
        type=Path,
        metavar="DIR",
        help="native speech of the target language, for stages 9 and 10",
    )
    add("--l1-corpus-dir", type=Path, metavar="DIR", help="speech of the learners' mother tongue, for stage 9")
    add("--work-dir", type=Path, metavar="DIR", help="where everything is written (default: work/RECIPE)")
    add("--stage", type=int, default=0, metavar="N", help="start here, reusing the earlier stages")
    add("--stop-stage", type=int, metavar="N", help="stop after this stage")
    add(
        "--nj",
        type=int,
        default=available_cores(),
        metavar="N",
        help="parallel jobs, or Slurm workers (default: the cores)",
    )
    add("--seeds", metavar="N", help="train each system N times, for the table's means, spreads and tests")
    add("--cmd", default="local", metavar="WHERE", help="where jobs run: local (default), dask:ADDRESS or slurm")
    add_hypotheses_option(parser)
    add("--config", type=Path, action="append", default=[], metavar="FILE", help="a settings file")
    add("--set", action="append", default=[], metavar="SECTION.KEY=VALUE", help="one setting")


def execute(args: argparse.Namespace) -> None:
    from l2asr._recipe.runner import run_recipe

    run_recipe(args)
