#!/usr/bin/env python3
"""Computes MFCCs, normalised by speaker.

data: a data directory, from check_data.py
out: gets the features
warps: the output of train_vtln.py, by which each speaker's frequencies are warped
perturb: add a copy of each utterance at each of front_end.speeds

example: steps/make_mfcc.py data/train feats/mfcc/train
"""

from pathlib import Path

from l2asr._recipe.workflow.step import Step, run_step


def build(step: Step, data: Path, *, warps: Path | None = None, perturb: bool = False) -> None:
    from l2asr._recipe.features.extraction import extract_features
    from l2asr._runtime.features.vtln import WarpModel

    speeds = step.settings["front_end.speeds"] if perturb else []
    extract_features(step, data, WarpModel.read(warps) if warps else None, sorted({1.0, *speeds}))


if __name__ == "__main__":
    run_step(__doc__, build)
