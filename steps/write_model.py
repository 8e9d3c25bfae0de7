#!/usr/bin/env python3
"""Writes a model that needs nothing else: the single system with the fewest errors on dev, or model.system.

Each --result is a system's score directory. Run it in the work directory.
"""

from pathlib import Path

from l2asr._workflow.step import Step, run_step


def build(step: Step, dev_data: Path, *, result: tuple[Path, ...] = ()) -> None:
    from l2asr._model.saving import write_run_model

    write_run_model(step, dev_data, result)


if __name__ == "__main__":
    run_step(__doc__, build)
