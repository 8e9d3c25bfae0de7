#!/usr/bin/env python3
"""Copies the hypotheses of the system with the fewest errors on dev, as the system `best`.

dev_data: the dev data directory, with the reference transcripts
out: gets the chosen system's hypotheses
result: the score directory of a system to choose from
system: the name of the copy in the table
baseline: the name of the system that `best` is compared with

example: steps/choose_best.py --baseline tri --result exp/tri/score --result exp/sat/score
    --dev-data data/dev --out exp/best
"""

from pathlib import Path

from l2asr._recipe.workflow.roles import Role
from l2asr._recipe.workflow.step import Step, run_step


def build(
    step: Step, dev_data: Path, *, result: tuple[Path, ...] = (), system: str = "best", baseline: str = ""
) -> None:
    from l2asr._recipe.decoding.scoring import choose_best

    step.tell(f"dev chooses {choose_best(dev_data, result, system, baseline, step)}")
    step.adds(Role.CHOICE)


if __name__ == "__main__":
    run_step(__doc__, build)
