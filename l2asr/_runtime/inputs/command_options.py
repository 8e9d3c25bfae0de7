"""The options by which a command that reads users' files takes the settings of [input], as a run does."""

import argparse
from pathlib import Path

from l2asr._errors import UserError
from l2asr._settings import Settings, read_overrides


def add_input_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--encoding", metavar="NAME", help="of text files that are not Unicode: short for --set input.encoding=NAME")
    add("--set", action="append", default=[], metavar="input.KEY=VALUE", help="one of the settings of [input]")
    add("--config", type=Path, action="append", default=[], metavar="FILE", help="a settings file, for its [input]")


def input_settings(args: argparse.Namespace) -> Settings:
    assignments = args.set + ([f"input.encoding={args.encoding}"] if args.encoding else [])
    if others := [name for name in read_overrides([], assignments) if not name.startswith("input.")]:
        raise UserError(f"--set {others[0]}: this command reads only the settings of [input]. Leave it out.")
    return Settings(read_overrides(args.config, assignments))
