#!/usr/bin/env python3
"""Trains triphones for a rewritten lang directory, like the front end's own model and from its alignments.

With the canonical lang and a --seed, it trains a control: the same phonemes under another tree.
"""

from pathlib import Path

from l2asr._workflow.step import Step, run_step


def build(step: Step, feats: Path, lang: Path, ali: Path, *, seed: int = 0) -> None:
    from l2asr._pronunciation.set_langs import train_like_baseline
    from l2asr._shards import read_shards

    train_like_baseline(step, read_shards(feats), lang, ali, seed)


if __name__ == "__main__":
    run_step(__doc__, build)
