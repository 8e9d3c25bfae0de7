#!/usr/bin/env python3
"""Trains the small mixture by which each speaker's frequency warp is chosen.

data: the training data directory
out: gets the mixture, for make_mfcc.py --warps

example: steps/train_vtln.py data/train exp/vtln
"""

from pathlib import Path

from l2asr._recipe.workflow.step import Step, run_step


def build(step: Step, data: Path) -> None:
    from l2asr._recipe.features.extraction import train_warp_model

    train_warp_model(step, data)


if __name__ == "__main__":
    run_step(__doc__, build)
