#!/usr/bin/env python3
"""Joins the lattices of a network's outputs as the exclusive grammar does: each path stays within one of them.

out: gets the lattices
decoded: one output's lattices, from decode.py. Its words are tagged with the name of the folder above it

example: steps/join_lattices.py --decoded exp/neural_canonical/decode_dev --decoded exp/neural_set28/decode_dev
    --out exp/neural_multi/decode_dev
"""

from pathlib import Path

from l2asr._recipe.workflow.roles import Role
from l2asr._recipe.workflow.step import Step, run_step


def build(step: Step, *, decoded: tuple[Path, ...] = ()) -> None:
    from l2asr._recipe.decoding.joining import join_decoded

    join_decoded({path.absolute().parent.name: path for path in decoded}, step.dir)
    step.adds(Role.UNSAVABLE, reason="it searches several graphs.")


if __name__ == "__main__":
    run_step(__doc__, build)
