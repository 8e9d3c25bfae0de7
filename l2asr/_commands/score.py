"""Print the word error rate of hypotheses, with intervals, and test each system against the first.

Each line of a file has an utterance's id, then its words. A Kaldi data directory works too, and so does a folder
with an ID.txt for each utterance. An utterance with no hypothesis counts as empty.
"""

import argparse
from pathlib import Path

from l2asr._runtime.inputs.command_options import add_input_options, input_settings


def add_written_forms_option(parser: argparse.ArgumentParser) -> None:
    help_text = "count Mr for Mister, color for colour, or a missing um as an error; case and punctuation never count"
    parser.add_argument("--keep-written-forms", action="store_true", help=help_text)


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("ref", type=Path, metavar="REF", help="what was said")
    add("hyps", type=Path, nargs="+", metavar="HYP", help="what each system recognised")
    add("--utt2spk", type=Path, metavar="FILE", help="each id's speaker (default: the data directory's, if REF is one)")
    add("--format", type=str.lower, choices=("text", "json", "csv"), default="text", help="default: text")
    add_written_forms_option(parser)
    add_input_options(parser)


def execute(args: argparse.Namespace) -> None:
    from l2asr._recipe.reports.file_scores import FileScores, read_reference
    from l2asr._recipe.reports.outside import read_systems

    encoding = input_settings(args)["input.encoding"]
    texts, speaker_of = read_reference(args.ref, args.utt2spk, encoding)
    scores = FileScores.of(texts, speaker_of, read_systems(args.hyps, encoding), not args.keep_written_forms)
    print(scores.formatted(args.format), end="")
