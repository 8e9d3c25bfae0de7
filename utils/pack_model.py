#!/usr/bin/env python3
"""Packs a saved model of the system `general` or `tuned_general`, as the ready model is packed.

model: the saved model
out: gets the packed one, which cannot be exported to Kaldi
heard: a data directory that it was trained or tuned on, so that a table can tell

example: utils/pack_model.py work/ready/model l2asr/_ready_model
"""

from pathlib import Path

from l2asr._errors import reported_to_user
from l2asr._recipe.workflow.explained_parser import ExplainedParser


def make_parser() -> ExplainedParser:
    parser = ExplainedParser(__doc__)
    parser.add_explained("model", type=Path)
    parser.add_explained("out", type=Path)
    parser.add_explained("--heard", type=Path, action="append", default=[], metavar="DIR")
    return parser


def main() -> None:
    args = make_parser().parse_args()
    from l2asr._recipe.saving.packing import pack_model

    with reported_to_user():
        print(f"{args.out} has {pack_model(args.model, args.out, args.heard) / 1e6:.1f} MB")


if __name__ == "__main__":
    main()
