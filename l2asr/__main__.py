"""The `l2asr` command."""

import argparse
import importlib
import io
import os
import pkgutil
import sys
import warnings

from l2asr import _commands
from l2asr._errors import needs_the_recipe, reported_to_user
from l2asr._jobs.start_up import prepare_process


def _parsed(parser: argparse.ArgumentParser) -> argparse.Namespace:
    """argparse gives up on an optional TEXT as soon as an option follows AUDIO."""
    args, rest = parser.parse_known_args()
    if rest and getattr(args, "text", "") is None:
        (late := argparse.ArgumentParser(add_help=False)).add_argument("text", nargs="?")
        args, rest = late.parse_known_args(rest, args)
    if rest:
        parser.error(f"unrecognized arguments: {' '.join(rest)}")
    return args


def main() -> None:
    if sys.getfilesystemencoding() != "utf-8":  # in such a locale, most file names cannot be opened
        os.execv(sys.executable, [sys.executable, "-X", "utf8", "-P", "-m", "l2asr", *sys.argv[1:]])
    prepare_process()
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    warnings.formatwarning = lambda message, *_: f"warning: {message}\n"
    parser = argparse.ArgumentParser(prog="l2asr", description="Speech recognition for language learners.")
    subcommands = parser.add_subparsers(required=True, metavar="COMMAND")
    for found in pkgutil.iter_modules(_commands.__path__):
        module = importlib.import_module(f"{_commands.__name__}.{found.name}")
        description = module.__doc__ or ""
        subparser = subcommands.add_parser(
            found.name.replace("_", "-"), help=description.splitlines()[0], description=description
        )
        module.configure(subparser)
        subparser.set_defaults(execute=module.execute, program=subparser.prog)
    with reported_to_user():
        args = _parsed(parser)
        try:
            args.execute(args)
        except ModuleNotFoundError as error:
            if error.name != "l2asr._recipe":
                raise
            raise needs_the_recipe(f"`{args.program}`") from None


if __name__ == "__main__":
    main()
