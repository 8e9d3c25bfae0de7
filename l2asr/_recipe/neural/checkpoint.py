"""The state of a training, kept so that an interrupted step goes on from it."""

import hashlib
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from l2asr._errors import UserError
from l2asr._formats.versioned import read_arrays, write_arrays
from l2asr._recipe.neural.optimiser import Optimiser, State
from l2asr._recipe.workflow.step import Step

_KIND = "training checkpoint"


def checkpoint_path(step: Step, number: int) -> Path:
    return step.out.with_name(f".{step.out.name}.checkpoint{number or ''}.npz")


class Checkpoint:
    """It lies beside the output, and so outlives an attempt. One for other inputs or options is passed over."""

    def __init__(
        self, step: Step, number: int, options: Mapping[str, Any], optimiser: Optimiser, period: str = "epoch"
    ) -> None:
        """`number` tells a step's trainings apart, and `period` names what lies between two checkpoints."""
        self.path, self._step, self._optimiser, self._period = checkpoint_path(step, number), step, optimiser, period
        self._key = hashlib.sha256(json.dumps([step.inputs, options], sort_keys=True).encode()).hexdigest()

    def restore(self, start: State) -> tuple[int, State]:
        """The number of finished periods, and the state after them."""
        try:
            arrays = read_arrays(self.path, _KIND)
        except UserError:  # missing, or cut short by a crash of the machine
            return 0, start
        if arrays["key"] != self._key:
            return 0, start
        self._step.tell(f"going on after {self._period} {arrays['epochs']}")
        return int(arrays["epochs"]), self._optimiser.from_arrays(start, arrays)

    def save(self, periods: int, state: State) -> None:
        partial_path = self.path.with_suffix(".partial")
        write_arrays(partial_path, _KIND, self._optimiser.as_arrays(state) | {"key": self._key, "epochs": periods})
        partial_path.replace(self.path)
