#!/usr/bin/env python3
"""Prints the pretrained models that stage 10 can use: `moonshine` and `trigram` know only English.

The trigram is also left out where its package is not installed.

corpus: the prepared corpus

example: utils/usable_pretrained.py data/local/corpus
"""

from pathlib import Path

from l2asr._errors import reported_to_user
from l2asr._formats.versioned import read_json
from l2asr._recipe.workflow.explained_parser import ExplainedParser
from l2asr._runtime.pretrained.files import SPHINX_TRIGRAM


def make_parser() -> ExplainedParser:
    parser = ExplainedParser(__doc__)
    parser.add_explained("corpus", type=Path)
    return parser


def main() -> None:
    facts = make_parser().parse_args().corpus / "corpus.json"
    with reported_to_user():
        if not facts.is_file() or read_json(facts, "corpus").get("english", True):
            print("moonshine trigram" if SPHINX_TRIGRAM.find() else "moonshine")


if __name__ == "__main__":
    main()
