"""Chooses a work directory's system, and saves it as a model that needs nothing else."""

import csv
import sys
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from l2asr._errors import UserError
from l2asr._recipe.saving.bundling import bundle_of
from l2asr._recipe.saving.output import replacing
from l2asr._recipe.saving.systems import (
    CannotStandAlone,
    best_single_system,
    named_system,
)
from l2asr._recipe.workflow.step import Step
from l2asr._runtime.model import manifest
from l2asr._runtime.model.storage import write_bundle


def write_run_model(step: Step, dev_data: Path, results: Sequence[Path]) -> None:
    """A run that has no system to save still ends well, with a note in the model's place."""
    visited: list[Path] = []
    name = step.settings["model.system"]
    try:
        if name and results:
            system = named_system(Path(), results, name, visited)
        else:
            system = best_single_system(Path(), results, dev_data, visited, step.tell)
    except CannotStandAlone as reason:
        (step.dir / manifest.NO_MODEL).write_text(f"{reason}\n", encoding="utf-8")
        step.tell(f"no model is saved: {reason}")
    else:
        write_bundle(bundle_of(system), step.dir)
        step.tell(f"the model is {system.name}")
    # A part may change and leave the dev hypotheses as they were.
    for path in dict.fromkeys(visited):
        step.also_read(path)


def _scored_systems(work: Path) -> list[Path]:
    """In the table's order, then any that a later run has left out of it."""
    listed = []
    if (work / "exp" / "results.csv").is_file():
        with (work / "exp" / "results.csv").open(encoding="utf-8-sig", newline="") as stream:
            listed = [row.get("system") for row in csv.DictReader(stream)]
    found = sorted(path.parent.relative_to(work) for path in work.glob("exp/*/score/result.json"))
    choices = sorted(path.parent.relative_to(work) for path in work.glob("exp/*/result.json"))
    return sorted(found, key=lambda path: [*listed, path.parent.name].index(path.parent.name)) + choices


def save_model(work: Path, name: str | None, out: Path) -> str:
    """Returns the name of the system that was saved."""
    if not (results := _scored_systems(work)):
        raise UserError(f"{work} has no scored system. Give a work directory whose run has reached stage 3.")
    if name:
        system = named_system(work, results, name, [])
    else:
        system = best_single_system(work, results, work / "data" / "dev", [], partial(print, file=sys.stderr))
    with replacing(out, "l2asr save-model") as directory:
        write_bundle(bundle_of(system), directory)
    return system.name
