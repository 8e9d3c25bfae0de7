"""Score the pronunciation of a recording, or of a class's folder, sheet or data directory.

Phones get 0 to 2, and words and sentences 0 to 10. The exit status is 1 if a recording could not be assessed.
"""

import argparse
import sys
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from l2asr._errors import UserError
from l2asr._runtime.inputs.command_options import (
    add_input_options,
    add_output_options,
    check_output_options,
    input_settings,
)

if TYPE_CHECKING:
    from l2asr._runtime.inputs.readings import Reading
    from l2asr._runtime.results.assessment import Assessment
    from l2asr._runtime.results.assessment_output import OutputForm
    from l2asr._runtime.results.output_files import OutputFiles
    from l2asr._runtime.results.reporter import Reporter

    Assessed = tuple[Assessment, Reading]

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
    add_output_options(parser, "one for each recording, or for habits and html each speaker")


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


def _write(assessed: Iterable["Assessed"], names: list[str], form: "OutputForm", files: "OutputFiles") -> None:
    """`names` has the file that each belongs to. A file is written as soon as its last reading is assessed."""
    from l2asr._runtime.results.assessment_output import output_text

    by_name, sizes = defaultdict[str, list["Assessed"]](list), Counter(names)
    for pair, name in zip(assessed, names, strict=True):
        by_name[name].append(pair)
        if len(by_name[name]) == sizes[name] and (pairs := by_name.pop(name)) and name not in files.done:
            files.write(name, output_text(pairs, form), [assessment.problem for assessment, _ in pairs])


def _print(assessed: Iterable["Assessed"], form: "OutputForm", reporter: "Reporter") -> None:
    """A table or a page needs all its rows first. If the command is interrupted, it has those that were ready."""
    from l2asr._runtime.results.assessment_output import output_text

    waiting = []
    try:
        for number, pair in enumerate(assessed):
            if form.is_by_speaker or form.format not in ("json", "csv"):
                waiting.append(pair)
            elif form.format == "json":
                reporter.item(pair[0].to_dict())
            else:
                text = output_text([pair], form)
                reporter.text(text.partition("\n")[2] if number else text)
    finally:
        if waiting:
            reporter.text(output_text(waiting, form))


def execute(args: argparse.Namespace) -> None:
    _check_combination(args)

    from l2asr._runtime.model.assess import AssessOptions, assess_readings, judged_together
    from l2asr._runtime.model.recogniser import Recogniser
    from l2asr._runtime.results.assessment import UNSCRIPTED_NOTE
    from l2asr._runtime.results.assessment_output import OutputForm
    from l2asr._runtime.results.output_files import OutputFiles
    from l2asr._runtime.results.reporter import Reporter
    from l2asr._runtime.text.given_pronunciations import read_given_pronunciations

    recogniser = Recogniser.open(args.model)
    _ = recogniser.assessor
    given = read_given_pronunciations(args.lexicon) if args.lexicon else {}
    options = AssessOptions(args.strictness, given, args.unscripted, args.mask)
    readings, form = _readings(args), OutputForm(args.format, args.level, args.group, bool(args.out_dir))
    check_output_options(args, len(readings))
    names = [(args.group or source.speaker) if form.is_by_speaker else source.id for source, _ in readings]
    distinct_names = list(dict.fromkeys(names)) if form.is_by_speaker else names
    files = OutputFiles(distinct_names, _SUFFIXES[args.format], args) if args.out_dir else None
    if files and files.done:
        batches = [batch for batch in judged_together(readings) if {names[at] for at in batch} - files.done]
        numbers = sorted(at for batch in batches for at in batch)
        readings, names = [readings[at] for at in numbers], [names[at] for at in numbers]
    if args.unscripted and (files or args.format != "table"):
        print(f"note: {UNSCRIPTED_NOTE}", file=sys.stderr)
    with Reporter(len(readings), files) as reporter:

        def assessed() -> Iterator["Assessed"]:
            assessments = assess_readings(recogniser, readings, args.nj, options, reporter.advance)
            for assessment, reading in zip(assessments, readings, strict=True):
                reporter.problem(assessment.problem)
                yield assessment, reading

        if files:
            _write(assessed(), names, form, files)
        else:
            _print(assessed(), form, reporter)
    sys.exit(reporter.exit_status)
