"""Print the times of a recording's words and phones, with a goodness of pronunciation (GOP) for each phone."""

import argparse
import json
import os
import sys
from pathlib import Path

from l2asr._errors import file_error


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("audio", type=Path, metavar="AUDIO", help="one recording")
    add("text", metavar="TEXT", help="the words that were said, in quotes, or a text file that holds them")
    add("--model", type=Path, metavar="DIR", help="such as <work-dir>/model (default: the ready English model)")
    add("--format", type=str.lower, choices=("json", "textgrid"), default="json", help="default: json")


def execute(args: argparse.Namespace) -> None:
    from l2asr._formats.text import read_text
    from l2asr._model.api import Model

    model, text = Model(args.model), args.text
    if os.path.isfile(text):  # noqa: PTH113  (pathlib raises on a name that is too long)
        text = read_text(Path(text))
    elif text.lower().endswith((".txt", ".lab")):
        raise file_error(text, None, "there is no such file", "Check the path, or give the words themselves")
    aligned = model.align(args.audio, text)
    if aligned.problem:
        print(f"warning: {aligned.problem}", file=sys.stderr)
    if args.format == "json":
        print(json.dumps(aligned.to_dict(), indent=1, ensure_ascii=False))
    else:
        print(aligned.to_textgrid(), end="")
