#!/usr/bin/env python3
"""Writes a model that needs nothing else: the single system with the fewest errors on dev, or model.system.

Run it in the work directory.

dev_data: the dev data directory, with the reference transcripts
out: gets the saved model
result: the score directory of a system to choose from

example: steps/write_model.py --result exp/tri/score --result exp/sat/score --dev-data data/dev
    --out model
"""

from pathlib import Path

from l2asr._recipe.workflow.step import Step, run_step


def build(step: Step, dev_data: Path, *, result: tuple[Path, ...] = ()) -> None:
    from l2asr._recipe.saving.from_run import write_run_model

    write_run_model(step, dev_data, result)


if __name__ == "__main__":
    run_step(__doc__, build)
