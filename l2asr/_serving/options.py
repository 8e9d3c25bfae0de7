"""The options that `l2asr tutor` and `l2asr serve` share. Every command imports this, so it stays light."""

import argparse
from collections.abc import Callable
from pathlib import Path

from l2asr._jobs.threads import available_cores


def whole_number(least: int, most: int) -> Callable[[str], int]:
    def parse(given: str) -> int:
        if not (given.isdecimal() and least <= int(given) <= most):
            raise argparse.ArgumentTypeError(f"give a whole number from {least} to {most}, not {given!r}")
        return int(given)

    return parse


def add_server_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--host", default="127.0.0.1", help="the address to listen on (default: this machine alone)")
    add("--port", type=int, default=8000, help="default: 8000; 0 takes any that is free")
    add("--allow-host", action="append", default=[], metavar="NAME", help="another name for it, such as a proxy's")
    add("--certificate", type=Path, metavar="PEM", help="with its key, for HTTPS")
    add("--nj", type=int, default=available_cores(), metavar="N", help="recordings worked on at once (default: cores)")
