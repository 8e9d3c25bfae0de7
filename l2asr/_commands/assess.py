"""Score the pronunciation of a recording, or of a class's folder, sheet or data directory.

Phones get 0 to 2, and words and sentences 0 to 10. The exit status is 1 if a recording could not be assessed.
"""

import argparse
import json
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from l2asr._errors import UserError
from l2asr._jobs.threads import available_cores
from l2asr._runtime.inputs.command_options import add_input_options, input_settings

if TYPE_CHECKING:
    from l2asr._runtime.results.assessment import Assessment

_SUFFIXES = {"table": ".txt", "json": ".json", "csv": ".csv", "textgrid": ".TextGrid"}


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("audio", type=Path, metavar="AUDIO", help="a recording, a folder, a sheet or a Kaldi data directory")
    add("text", nargs="?", metavar="TEXT", help="what should be said, or a transcript (default: each recording's own)")
    add("--model", type=Path, metavar="DIR", help="such as <work-dir>/model (default: the ready English model)")
    add("--format", type=str.lower, choices=list(_SUFFIXES), default="table", help="default: table")
    add("--level", choices=("recording", "word", "phone"), help="what a row of the table or the CSV is")
    add_input_options(parser)
    add("--out-dir", type=Path, metavar="DIR", help="write a new file for each recording instead of printing")
    add("--nj", type=int, default=available_cores(), metavar="N", help="parallel jobs (default: the cores)")


def _formatted(assessments: list["Assessment"], args: argparse.Namespace) -> str:
    from l2asr._formats.csv_out import csv_text
    from l2asr._formats.text_table import Table, as_text
    from l2asr._runtime.results.assessment_tables import assessment_table, in_detail

    if args.format == "json":
        documents = [assessment.to_dict() for assessment in assessments]
        return json.dumps(documents[0] if args.out_dir else documents, indent=1, ensure_ascii=False) + "\n"
    if args.format == "textgrid":
        return assessments[0].to_textgrid()
    header, rows = assessment_table(assessments, args.level or "recording")
    if args.format == "csv":
        return csv_text(header, rows)
    if len(assessments) == 1 and not args.level:
        return "" if assessments[0].problem and not assessments[0].total else in_detail(assessments[0])
    shown = header.index("text") if "text" in header else len(header)
    return as_text(Table(header[:shown], [row[:shown] for row in rows])) + "\n"


def execute(args: argparse.Namespace) -> None:
    from tqdm import tqdm

    from l2asr._formats.versioned import write_text_whole
    from l2asr._runtime.inputs.readings import file_or_words, find_readings, turns_of
    from l2asr._runtime.inputs.utterance import InputOptions
    from l2asr._runtime.model.assess import assess_readings
    from l2asr._runtime.model.recogniser import Recogniser
    from l2asr._runtime.results.output_files import new_files

    recogniser, options = Recogniser.open(args.model), input_settings(args).fill(InputOptions, "input")
    text = None if args.text is None else " ".join(turn.text for turn in turns_of(file_or_words(args.text), options))
    recogniser.check_scorer()
    readings = find_readings(args.audio, text, options)
    if args.format == "textgrid" and len(readings) > 1 and not args.out_dir:
        raise UserError(f"a TextGrid holds one recording, and there are {len(readings)}. Add --out-dir DIR.")
    ids = [reading.source.id for reading in readings]
    files = new_files(ids, args.out_dir, _SUFFIXES[args.format]) if args.out_dir else {}
    assessments = []
    for assessment in tqdm(
        assess_readings(recogniser, readings, args.nj), total=len(ids), leave=False, disable=None, delay=1
    ):
        assessments.append(assessment)
        if assessment.problem:
            print(f"error: {assessment.problem}", file=sys.stderr)
        if files:
            write_text_whole(files[assessment.id], _formatted([assessment], args))
    if not files:
        print(_formatted(assessments, args), end="")
    sys.exit(1 if any(assessment.problem for assessment in assessments) else 0)
