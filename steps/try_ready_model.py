#!/usr/bin/env python3
"""Transcribes dev and test with the ready model, as the system `ready`. Nothing is tuned.

dev_data: the dev data directory
out: gets the hypotheses
train_data: the training data directory. The row is marked if the model has heard any of the three
test_data: the test data directory
baseline: the name of the system that it is compared with

example: steps/try_ready_model.py --baseline best --test-data data/test data/dev exp/ready
"""

from pathlib import Path

from l2asr._recipe.workflow.roles import Role
from l2asr._recipe.workflow.step import Step, run_step


def build(
    step: Step, dev_data: Path, *, train_data: Path | None = None, test_data: Path | None = None, baseline: str = ""
) -> None:
    from l2asr._recipe.decoding.ready_row import try_ready_model

    sets = {"train": train_data, "dev": dev_data, "test": test_data}
    try_ready_model(step, {name: data for name, data in sets.items() if data}, baseline)
    step.adds(Role.READY)


if __name__ == "__main__":
    run_step(__doc__, build)
