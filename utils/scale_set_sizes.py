#!/usr/bin/env python3
"""Prints the phoneme sets' sizes for an empty design.sizes.

They are those of Wang 2017, in proportion where the inventory is not about the size of English's.

dictionary: a dict directory. If it has not been made yet, English's inventory is assumed

example: utils/scale_set_sizes.py data/local/dict
"""

from pathlib import Path

from l2asr._errors import reported_to_user
from l2asr._recipe.workflow.explained_parser import ExplainedParser

ENGLISH_SIZES = (25, 28, 32)
ENGLISH_PHONEMES = 39
LIKE_ENGLISH = range(34, 46)


def scaled_sizes(phonemes: int) -> list[int]:
    scale = 1 if phonemes in LIKE_ENGLISH else phonemes / ENGLISH_PHONEMES
    return sorted({round(size * scale) for size in ENGLISH_SIZES})


def make_parser() -> ExplainedParser:
    parser = ExplainedParser(__doc__)
    parser.add_explained("dictionary", type=Path)
    return parser


def main() -> None:
    phones = make_parser().parse_args().dictionary / "nonsilence_phones.txt"
    with reported_to_user():
        print(*scaled_sizes(len(phones.read_bytes().split()) if phones.is_file() else ENGLISH_PHONEMES))


if __name__ == "__main__":
    main()
