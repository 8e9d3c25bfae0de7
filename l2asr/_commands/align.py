"""Print the times of a recording's words and phones, with a goodness of pronunciation (GOP) for each phone."""

import argparse
import json
import sys
from pathlib import Path

from l2asr._runtime.inputs.command_options import add_input_options, input_settings


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("audio", type=Path, metavar="AUDIO", help="one recording")
    add("text", metavar="TEXT", help="the words that were said, in quotes, or a transcript file of any kind")
    add("--model", type=Path, metavar="DIR", help="such as <work-dir>/model (default: the ready English model)")
    add("--format", type=str.lower, choices=("json", "textgrid"), default="json", help="default: json")
    add_input_options(parser)


def execute(args: argparse.Namespace) -> None:
    from l2asr._runtime.inputs.readings import file_or_words, turns_of
    from l2asr._runtime.inputs.sources import single_source
    from l2asr._runtime.inputs.utterance import InputOptions
    from l2asr._runtime.model.align import align
    from l2asr._runtime.model.recogniser import Recogniser

    turns = turns_of(file_or_words(args.text), input_settings(args).fill(InputOptions, "input"))
    aligned = align(Recogniser.open(args.model), single_source(args.audio, None), turns)
    if aligned.problem:
        print(f"warning: {aligned.problem}", file=sys.stderr)
    if args.format == "json":
        print(json.dumps(aligned.to_dict(), indent=1, ensure_ascii=False))
    else:
        print(aligned.to_textgrid(), end="")
