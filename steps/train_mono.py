#!/usr/bin/env python3
"""Trains monophones, and aligns the data with them.

feats: the training features
lang: the lang directory
out: gets the model and its alignments
ali: a model with its alignments of <feats>, in place of a flat start

example: steps/train_mono.py --feats feats/deltas/train --lang data/lang --out exp/mono
"""

from pathlib import Path

from l2asr._recipe.workflow.step import Step, run_step


def build(step: Step, feats: Path, lang: Path, *, ali: Path | None = None) -> None:
    from l2asr._recipe.acoustic.training import train_monophones, write_final_alignments
    from l2asr._recipe.shards import read_shards

    write_final_alignments(step, *train_monophones(step, read_shards(feats), lang, ali))


if __name__ == "__main__":
    run_step(__doc__, build)
