#!/usr/bin/env python3
"""Interpolates the learners' language model with one of a native data directory's transcripts.

corpus: the learners' corpus, as a script of local/ prepared it
dictionary: a dict directory, from prepare_dict.py
native_data: a data directory of native speech
out: gets lm.arpa

example: steps/interpolate_lm.py --corpus data/local/corpus --dictionary data/local/dict
    --native-data data/native/train --out data/lm_adapted
"""

from pathlib import Path

from l2asr._recipe.workflow.step import Step, run_step


def build(step: Step, corpus: Path, dictionary: Path, native_data: Path) -> None:
    from l2asr._recipe.adaptation.language import interpolate_with_native

    interpolate_with_native(step, corpus, dictionary, native_data)


if __name__ == "__main__":
    run_step(__doc__, build)
