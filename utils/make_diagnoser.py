#!/usr/bin/env python3
"""Trains the diagnoser of the ready model. docs/diagnosis.md says where the data comes from.

model: a saved model with a scorer, which gets the new diagnoser in place of any that it has
learners: speechocean762's data folder in a work directory, with train/ and dev/
scores: that corpus's resource/scores.json
natives: a data directory of native speech
annotated: L2-ARCTIC's folder, with phones.tsv. It serves as dev alone.
voices: a folder of Piper's voices. The first by name is kept for dev.
text: everyday English, a sentence on each line
work: keeps the clips and the networks, which take 4 GB
dev_natives: the native speakers who are kept for dev
nj: parallel jobs

example: utils/make_diagnoser.py l2asr/_ready_model work/ready/data scores.json native/train L2-ARCTIC voices
    everyday.txt work/diagnoser
"""

import argparse
import logging
from pathlib import Path

from l2asr._errors import file_error, reported_to_user
from l2asr._jobs.threads import available_cores, use_one_blas_thread
from l2asr._recipe.workflow.explained_parser import ExplainedParser


def make_parser() -> ExplainedParser:
    parser = ExplainedParser(__doc__)
    for name in ("model", "learners", "scores", "natives", "annotated", "voices", "text", "work"):
        parser.add_explained(name, type=Path)
    parser.add_explained("--dev-natives", nargs="+", default=["1737", "3242", "6848"], metavar="SPEAKER")
    parser.add_explained("--nj", type=int, default=available_cores(), metavar="N")
    return parser


def make(args: argparse.Namespace) -> None:
    from l2asr._recipe.corpus.ratings import read_scores_file
    from l2asr._recipe.diagnosis.making import Material, make_diagnoser
    from l2asr._recipe.diagnosis.trials import annotated_readings
    from l2asr._runtime.inputs.readings import find_readings
    from l2asr._runtime.model import manifest
    from l2asr._runtime.model.storage import load_bundle

    described, natives = manifest.read_manifest(args.model), find_readings(args.natives, None)
    if len(voices := sorted(args.voices.glob("*.onnx"))) < 2:
        raise file_error(args.voices, None, "it has fewer than two voices", "Download them from rhasspy/piper-voices")
    if lacking := set(args.dev_natives) - {source.speaker for source, _ in natives}:
        raise file_error(args.natives, None, f"it has no speaker {min(lacking)}", "Name others with --dev-natives")
    for path in (args.text, args.scores, args.annotated / "phones.tsv"):
        if not path.is_file():
            raise file_error(path, None, "the file is missing", "Check the path")
    material = Material(
        learners=find_readings(args.learners / "train", None),
        dev_learners=find_readings(args.learners / "dev", None),
        ratings=read_scores_file(args.scores, reduced_vowels=False),
        natives=[reading for reading in natives if reading.source.speaker not in args.dev_natives],
        dev_natives=[reading for reading in natives if reading.source.speaker in args.dev_natives],
        annotated=annotated_readings(args.annotated),
        voices=voices[1:],
        dev_voice=voices[0],
        text=args.text.read_text(encoding="utf-8", errors="replace"),
    )
    if not (bundle := load_bundle(args.model)).takes_a_diagnoser:
        problem = "a diagnoser needs Moonshine's encoder, and a scorer of CMUdict's 39 phones"
        raise file_error(args.model, None, problem, "Give a neural model of English that has one")
    make_diagnoser(bundle, material, args.work, args.nj).write(args.model / manifest.DIAGNOSER)
    (args.model / manifest.MANIFEST).unlink()  # it must not list itself
    manifest.write_manifest(args.model, described)


def main() -> None:
    args = make_parser().parse_args()
    use_one_blas_thread()
    logging.basicConfig(format="%(message)s")
    logging.getLogger("l2asr").setLevel(logging.INFO)
    with reported_to_user():
        make(args)


if __name__ == "__main__":
    main()
