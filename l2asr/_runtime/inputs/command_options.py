"""The options that the commands for users' recordings share. They take the settings of [input], as a run does."""

import argparse
from pathlib import Path

from l2asr._errors import UserError
from l2asr._jobs.threads import available_cores
from l2asr._settings import Settings, read_overrides


def add_input_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--encoding", metavar="NAME", help="of text files that are not Unicode: short for --set input.encoding=NAME")
    add("--set", action="append", default=[], metavar="input.KEY=VALUE", help="one of the settings of [input]")
    add("--config", type=Path, action="append", default=[], metavar="FILE", help="a settings file, for its [input]")


def add_output_options(parser: argparse.ArgumentParser, files: str = "one for each recording") -> None:
    add = parser.add_argument
    add("--out-dir", type=Path, metavar="DIR", help=f"write new files instead of printing: {files}")
    help_text = "keep the files that --out-dir has, and write the rest; a command that was stopped does so unasked"
    add("--resume", action="store_true", help=help_text)
    add("--nj", type=int, default=available_cores(), metavar="N", help="parallel jobs (default: the cores)")


def check_output_options(args: argparse.Namespace, num_recordings: int) -> None:
    if args.resume and not args.out_dir:
        raise UserError("--resume goes on in a folder of results. Add --out-dir DIR.")
    if args.format == "textgrid" and num_recordings > 1 and not args.out_dir:
        raise UserError(f"a TextGrid holds one recording, and there are {num_recordings}. Add --out-dir DIR.")


def input_settings(args: argparse.Namespace) -> Settings:
    assignments = args.set + ([f"input.encoding={args.encoding}"] if args.encoding else [])
    if others := [name for name in read_overrides([], assignments) if not name.startswith("input.")]:
        raise UserError(f"--set {others[0]}: this command reads only the settings of [input]. Leave it out.")
    return Settings(read_overrides(args.config, assignments))
