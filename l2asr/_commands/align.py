"""Print the times of a recording's words and phones, with a goodness of pronunciation (GOP) for each phone.

It also takes a folder, a sheet or a data directory. The exit status is 1 if a recording could not be aligned.
"""

import argparse
import json
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from l2asr._runtime.inputs.command_options import (
    add_input_options,
    add_output_options,
    check_output_options,
    input_settings,
)

if TYPE_CHECKING:
    from l2asr._runtime.results.transcript import Transcript

_SUFFIXES = {"json": ".json", "textgrid": ".TextGrid"}


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("audio", type=Path, metavar="AUDIO", help="a recording, a folder, a sheet or a Kaldi data directory")
    help_text = "the words that were said, in quotes, or a transcript file of any kind (default: each recording's own)"
    add("text", nargs="?", metavar="TEXT", help=help_text)
    add("--model", type=Path, metavar="DIR", help="such as <work-dir>/model (default: the ready English model)")
    add("--format", type=str.lower, choices=list(_SUFFIXES), default="json", help="default: json")
    add_input_options(parser)
    add_output_options(parser)


def _formatted(aligned: "Transcript", form: str) -> str:
    return (
        json.dumps(aligned.to_dict(), indent=1, ensure_ascii=False) + "\n" if form == "json" else aligned.to_textgrid()
    )


def execute(args: argparse.Namespace) -> None:
    from l2asr._runtime.inputs.readings import file_or_words, find_timed_readings, holds_many, turns_of
    from l2asr._runtime.inputs.sources import single_source
    from l2asr._runtime.inputs.utterance import InputOptions
    from l2asr._runtime.model.align import align, align_many
    from l2asr._runtime.model.recogniser import Recogniser
    from l2asr._runtime.results.output_files import OutputFiles
    from l2asr._runtime.results.reporter import Reporter

    options, text = input_settings(args).fill(InputOptions, "input"), args.text and file_or_words(args.text)
    if text is not None and not holds_many(args.audio) and not args.out_dir:
        check_output_options(args, 1)
        turns = turns_of(text, options)
        aligned = align(Recogniser.open(args.model), single_source(args.audio, None), turns)
        if aligned.problem:
            print(f"warning: {aligned.problem}", file=sys.stderr)
        print(_formatted(aligned, args.format), end="")
        return
    tasks, recogniser = find_timed_readings(args.audio, text, options), Recogniser.open(args.model)
    check_output_options(args, len(tasks))
    files = OutputFiles([source.id for source, _ in tasks], _SUFFIXES[args.format], args) if args.out_dir else None
    tasks = [task for task in tasks if not files or task[0].id not in files.done]
    with Reporter(len(tasks), files) as reporter:
        for aligned in align_many(recogniser, tasks, args.nj):
            reporter.advance(1)
            reporter.problem(aligned.problem)
            if files and aligned.words:  # an empty file would stand in the way of a second try
                files.write(aligned.id, _formatted(aligned, args.format), [aligned.problem])
            elif not files and args.format == "json":
                reporter.item(aligned.to_dict())
            elif aligned.words:
                reporter.text(aligned.to_textgrid())
    sys.exit(reporter.exit_status)
