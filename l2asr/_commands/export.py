"""Write a model in Kaldi's formats, with a script that decodes with gmm-latgen-faster."""

import argparse
import sys
from pathlib import Path

from l2asr._commands.transcribe import add_speakers_option
from l2asr._runtime.inputs.command_options import add_input_options, input_settings


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("out", type=Path, metavar="OUT", help="a new folder, or an earlier export")
    add("--model", type=Path, required=True, metavar="DIR", help="such as <work-dir>/model")
    help_text = "a Kaldi data directory or a folder: also write its features, warps, transforms and our hypotheses"
    add("--data", type=Path, metavar="DIR", help=help_text)
    add_speakers_option(parser)
    add_input_options(parser)


def execute(args: argparse.Namespace) -> None:
    from l2asr._recipe.export.model import differences, export_data, export_model, exportable
    from l2asr._recipe.saving.output import replacing
    from l2asr._runtime.inputs.sources import find_sources
    from l2asr._runtime.inputs.utterance import InputOptions
    from l2asr._runtime.model.recogniser import Recogniser

    if (recogniser := exportable(given := Recogniser.open(args.model))) is not given:
        network, gmm = given.bundle.system, recogniser.bundle.system
        print(
            f"note: Kaldi cannot run the network of {network}, so this is {gmm}, the GMM system beneath it.",
            file=sys.stderr,
        )
    options = input_settings(args).fill(InputOptions, "input")
    sources = find_sources([args.data], args.speakers, options) if args.data else []
    with replacing(args.out, "l2asr export") as directory:
        export_model(recogniser, directory)
        for problem in export_data(recogniser, sources, directory / "data") if sources else []:
            print(f"warning: {problem}", file=sys.stderr)
    for difference in differences(recogniser, args.out, bool(sources)):
        print(f"note: {difference}.", file=sys.stderr)
    print(f"{recogniser.bundle.system} is exported to {args.out}. With Kaldi on PATH, run {args.out / 'decode.sh'}.")
