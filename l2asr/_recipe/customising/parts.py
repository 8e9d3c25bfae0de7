"""The parts of adapting, each kept in a folder of its own, so that an interrupted command goes on where it was."""

import shutil
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from l2asr._errors import UserError
from l2asr._jobs.local import LocalPool
from l2asr._jobs.lock import locked
from l2asr._recipe.workflow.step import Step
from l2asr._settings import Settings

_IN_THE_LOG, _BY_VALIDATE = "in this step's log", "which `l2asr validate` lists"  # the logs are not kept


class _QuietStep(Step):
    def announce(self, out: Path) -> None:
        """Its folder is hidden, and means nothing to the user."""

    def tell(self, message: str) -> None:
        super().tell(message.replace(_IN_THE_LOG, _BY_VALIDATE))


class Job(NamedTuple):
    name: str
    inputs: Sequence[Path]
    build: Callable[[Step], None]


class Parts(NamedTuple):
    directory: Path
    settings: Mapping[str, Any]
    num_jobs: int

    def make(self, job: Job) -> Path:
        parent = _QuietStep(self.directory / f"making_{job.name}", Settings(self.settings), self.num_jobs)
        try:
            return parent.nested(self.directory / job.name, job.inputs, job.build)
        finally:
            parent.abandon()

    @contextmanager
    def jobs(self) -> Iterator[Step]:
        """For work whose result is not kept."""
        step = _QuietStep(self.directory / "jobs", Settings(self.settings), self.num_jobs)
        try:
            yield step
        finally:
            step.abandon()

    def emptied(self, name: str) -> Path:
        shutil.rmtree(self.directory / name, ignore_errors=True)
        (self.directory / name).mkdir()
        return self.directory / name

    def make_apart(self, *jobs: Job) -> list[Path]:
        """Each in a process of its own, which then gives its memory back. One that has started JAX cannot fork."""
        pool = LocalPool(min(len(jobs), self.num_jobs))
        try:
            return list(pool.map(partial(Parts.make, self), jobs))
        finally:
            pool.close(abandon=True)


@contextmanager
def parts_beside(out: Path, settings: Settings, num_jobs: int) -> Iterator[Parts]:
    """Their folder is removed at the end, unless the command is interrupted, or the disk is full."""
    directory = (place := out.resolve()).with_name(f".{place.name}.adapting")
    directory.mkdir(parents=True, exist_ok=True)
    with locked(directory / "lock", f"another command is making {out}", "Wait for it to end, or give another --out"):
        try:
            yield Parts(directory, settings.values, num_jobs)
        except UserError as error:
            shutil.rmtree(directory, ignore_errors=True)
            raise UserError(str(error).replace(_IN_THE_LOG, _BY_VALIDATE)) from None
        except KeyboardInterrupt:
            print(f"\nThe same command goes on from here. Its work is in {directory}.", file=sys.stderr)
            raise
    shutil.rmtree(directory, ignore_errors=True)
