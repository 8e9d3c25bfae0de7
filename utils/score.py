#!/usr/bin/env python3
"""Prints the WER of hypotheses against references. Both are in Kaldi's text form, and are normalised.

ref: the references: an utterance's id, then its words, on each line
hyp: the hypotheses, in the same form. One that is missing counts as empty
set: the files' encoding, where it cannot be told from their contents

example: utils/score.py data/dev/text hypotheses.txt
"""

import warnings
from pathlib import Path

from l2asr._errors import file_error, reported_to_user
from l2asr._formats.tables import read_table
from l2asr._recipe.reports.outside import check_ids, warn_of_unmatched
from l2asr._recipe.reports.wer import add_errors, count_errors
from l2asr._recipe.workflow.explained_parser import ExplainedParser
from l2asr._runtime.text.normalise import normalise
from l2asr._settings import Settings, read_overrides


def score(ref: Path, hyp: Path, encoding: str) -> None:
    references, hypotheses = read_table(ref, encoding), read_table(hyp, encoding)
    errors = add_errors(
        count_errors(normalise(text), normalise(hypotheses.get(utterance, "")))
        for utterance, text in references.items()
    )
    if not errors.words:
        raise file_error(ref, None, "there are no words to score", "Write an id, then its words, on each line")
    check_ids(hyp, hypotheses, references, ref)
    warn_of_unmatched(hyp.name, hypotheses, references)
    split = f"{errors.ins} ins, {errors.dels} del, {errors.sub} sub"
    print(f"%WER {errors.wer:.2f} [ {errors.total} / {errors.words}, {split} ]")


def make_parser() -> ExplainedParser:
    parser = ExplainedParser(__doc__)
    parser.add_explained("ref", type=Path, metavar="REF")
    parser.add_explained("hyp", type=Path, metavar="HYP")
    parser.add_explained("--set", action="append", default=[], metavar="input.encoding=NAME")
    return parser


def main() -> None:
    args = make_parser().parse_args()
    warnings.formatwarning = lambda message, *_: f"warning: {message}\n"
    with reported_to_user():
        score(args.ref, args.hyp, Settings(read_overrides([], args.set))["input.encoding"])


if __name__ == "__main__":
    main()
