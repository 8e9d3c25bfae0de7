#!/usr/bin/env python3
"""Tunes Moonshine's decoder and upper encoder layers with low-rank adapters. It resumes where it was stopped.

out: gets the adapters
feats: one epoch's speech, from copy_speech.py. Give it once for each epoch

example: steps/train_adapters.py --feats feats/tuning/copy0 --feats feats/tuning/copy1 exp/adapters
"""

from pathlib import Path

from l2asr._recipe.workflow.step import Step, run_step


def build(step: Step, *, feats: tuple[Path, ...] = ()) -> None:
    from l2asr._recipe.tuning.training import adapter_options, train_adapters

    train_adapters(step, adapter_options(step.settings), feats)


if __name__ == "__main__":
    run_step(__doc__, build)
