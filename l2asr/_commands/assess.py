"""Score the pronunciation of a recording, or of a class's folder, sheet or data directory.

Phones get 0 to 2, and words and sentences 0 to 10. The exit status is 1 if a recording could not be assessed.
"""

import argparse
import sys
from collections import Counter, defaultdict
from pathlib import Path
from typing import TYPE_CHECKING

from l2asr._errors import UserError
from l2asr._jobs.threads import available_cores
from l2asr._runtime.inputs.command_options import add_input_options, input_settings

if TYPE_CHECKING:
    from l2asr._runtime.inputs.readings import Reading
    from l2asr._runtime.results.assessment import Assessment

_SUFFIXES = {"table": ".txt", "json": ".json", "csv": ".csv", "textgrid": ".TextGrid", "html": ".html", "rules": ".tsv"}


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("audio", type=Path, metavar="AUDIO", help="a recording, a folder, a sheet or a Kaldi data directory")
    add("text", nargs="?", metavar="TEXT", help="what should be said, or a transcript (default: each recording's own)")
    add("--model", type=Path, metavar="DIR", help="such as <work-dir>/model (default: the ready English model)")
    add(
        "--format",
        type=str.lower,
        choices=list(_SUFFIXES),
        default="table",
        help="html is a page for a teacher, and rules the habits as a rule file for stage 5 (default: table)",
    )
    add("--level", choices=("recording", "word", "phone", "habit"), help="what a row of the table or the CSV is")
    add("--group", metavar="NAME", help="find the habits of all the speakers together, as one class of this name")
    add(
        "--strictness",
        type=str.lower,
        choices=("lenient", "normal", "strict"),
        default="normal",
        help="how readily a sound is called wrong; the scores stay the same (default: normal)",
    )
    add("--lexicon", type=Path, metavar="FILE", help="the right pronunciations of some words, such as names")
    add("--unscripted", action="store_true", help="score speech that has no text, against the model's own transcript")
    add("--mask", action="store_true", help="hide offensive English words that the model heard, as in S***")
    add_input_options(parser)
    add(
        "--out-dir",
        type=Path,
        metavar="DIR",
        help="write new files instead of printing: one for each recording, or for habits and html each speaker",
    )
    add("--nj", type=int, default=available_cores(), metavar="N", help="parallel jobs (default: the cores)")


def _check_combination(args: argparse.Namespace) -> None:
    if args.unscripted and args.text is not None:
        raise UserError("--unscripted scores speech that has no text. Leave out either TEXT or --unscripted.")
    if args.level == "habit" and args.format == "textgrid":
        raise UserError("a TextGrid cannot hold habits. Give --format table, csv or json.")
    if args.group is not None and args.level != "habit" and args.format not in ("html", "rules"):
        raise UserError("--group pools habits. Add --level habit, --format rules or --format html.")
    if args.group is not None and not args.group.strip():
        raise UserError("--group has an empty name. Give one, such as --group class.")
    if args.format == "html" and not args.out_dir and sys.stdout.isatty():
        raise UserError("the page is for a browser, and would flood the terminal. Add `> class.html`.")


def _readings(args: argparse.Namespace) -> list["Reading"]:
    from l2asr._runtime.inputs.readings import Reading, file_or_words, find_readings, text_as_typed
    from l2asr._runtime.inputs.sources import find_sources_without_texts
    from l2asr._runtime.inputs.utterance import InputOptions

    options = input_settings(args).fill(InputOptions, "input")
    if args.unscripted:
        return [Reading(source, "") for source in find_sources_without_texts(args.audio, options)]
    text = None if args.text is None else text_as_typed(file_or_words(args.text), options)
    return find_readings(args.audio, text, options)


def execute(args: argparse.Namespace) -> None:
    _check_combination(args)

    from tqdm import tqdm

    from l2asr._formats.versioned import write_text_whole
    from l2asr._runtime.model.assess import AssessOptions, assess_readings
    from l2asr._runtime.model.recogniser import Recogniser
    from l2asr._runtime.results.assessment import UNSCRIPTED_NOTE
    from l2asr._runtime.results.assessment_output import OutputForm, output_text
    from l2asr._runtime.results.output_files import new_files
    from l2asr._runtime.text.given_pronunciations import read_given_pronunciations

    recogniser = Recogniser.open(args.model)
    _ = recogniser.assessor
    given = read_given_pronunciations(args.lexicon) if args.lexicon else {}
    options = AssessOptions(args.strictness, given, args.unscripted, args.mask)
    readings, form = _readings(args), OutputForm(args.format, args.level, args.group, bool(args.out_dir))
    if args.format == "textgrid" and len(readings) > 1 and not args.out_dir:
        raise UserError(f"a TextGrid holds one recording, and there are {len(readings)}. Add --out-dir DIR.")
    # The output that each reading belongs to. Each is written as soon as its last reading is assessed.
    names = [(args.group or source.speaker) if form.is_by_speaker else source.id for source, _ in readings]
    distinct_names = list(dict.fromkeys(names)) if form.is_by_speaker else names
    files = new_files(distinct_names, args.out_dir, _SUFFIXES[args.format]) if args.out_dir else {}
    if args.unscripted and (files or args.format != "table"):
        print(f"note: {UNSCRIPTED_NOTE}", file=sys.stderr)
    assessed: list[tuple[Assessment, Reading]] = []
    by_name, sizes = defaultdict[str, list[tuple["Assessment", "Reading"]]](list), Counter(names)
    assessments = assess_readings(recogniser, readings, args.nj, options)
    progress = tqdm(assessments, total=len(readings), leave=False, disable=None, delay=1)
    for assessment, reading, name in zip(progress, readings, names, strict=True):
        assessed.append((assessment, reading))
        by_name[name].append((assessment, reading))
        if assessment.problem:
            print(f"error: {assessment.problem}", file=sys.stderr)
        if files and len(by_name[name]) == sizes[name]:
            write_text_whole(files[name], output_text(by_name[name], form))
    if not files:
        print(output_text(assessed, form), end="")
    sys.exit(1 if any(assessment.problem for assessment, _ in assessed) else 0)
