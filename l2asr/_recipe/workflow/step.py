"""A step: one command that makes one directory from its inputs and the settings.

Within a run, `L2ASR_MODE` says what a step does when its output is not current: `run` makes it,
`check` (before `--stage`) stops the run, and `survey` (after `--stop-stage`) leaves it out of the table.
"""

import errno
import functools
import os
import shutil
import sys
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from l2asr._errors import UserError, reported_to_user
from l2asr._formats.versioned import read_json, write_json
from l2asr._jobs.lifetime import join_run
from l2asr._jobs.start_up import prepare_process
from l2asr._jobs.usage import cpu_seconds, peak_mb
from l2asr._recipe.cluster.cmd import scheduler_address
from l2asr._recipe.workflow import ledger
from l2asr._recipe.workflow.command_line import StepParser
from l2asr._recipe.workflow.publish import check_output, finish_replacement, publish, start_output
from l2asr._recipe.workflow.roles import Role
from l2asr._recipe.workflow.seeds import SEED, take_from_first_seed
from l2asr._recipe.workflow.stamp import (
    STAMP_NAME,
    describe_outputs,
    fingerprint,
    pretrained_under,
    read_stamp,
    why_stale,
)
from l2asr._settings import Settings, read_overrides

if TYPE_CHECKING:
    from l2asr._jobs.pool import Pool

Task = TypeVar("Task")
Result = TypeVar("Result")

_PROBE_BYTES = 1 << 16


class Step:
    """What a step works with. It writes into `dir`, which becomes `out` once the step has finished."""

    def __init__(self, out: Path, settings: Settings, num_jobs: int = 1, scheduler: str = "") -> None:
        self.out = out
        self.settings = settings
        self.dir = start_output(out)
        self.scratch = self.dir / ".scratch"  # visible to all jobs, and not kept
        self.scratch.mkdir()
        self.inputs: Mapping[str, Any] = {}  # by name: each one's path and fingerprint
        self.other_inputs: dict[str, str] = {}
        self.pretrained: set[str] = set()  # the outside models that the output rests on; at first, its inputs'
        self._description: dict[str, Any] | None = None
        self.num_jobs, self._scheduler = num_jobs, scheduler
        self._pool: Pool | None = None
        self._cpu_before = 0.0  # what the process had spent on other things
        self._remote_cpu_seconds, self._job_peak_mb = 0.0, 0
        # Within a run the logs share a folder; a step run alone leaves its log beside its output.
        in_run = "L2ASR_LEDGER" in os.environ and not out.is_absolute()
        self._log_path = Path("log", "-".join(out.parts) + ".log") if in_run else Path(f"{out}.log")
        self._log_path.parent.mkdir(exist_ok=True)

    def log(self, message: str) -> None:
        with self._log_path.open("a", encoding="utf-8", errors="backslashreplace") as stream:
            stream.write(f"{time.strftime('%H:%M:%S')} {message}\n")

    def tell(self, message: str) -> None:
        """To the terminal as well as the log."""
        self.log(message)
        print(f"    {message}", file=sys.stderr)

    def announce(self, out: Path) -> None:
        """That a nested part is being made."""
        self.tell(str(out))

    def also_read(self, path: Path) -> Path:
        """Declares an input that a setting names, so that a change in it makes this step stale."""
        self.other_inputs[str(path)] = fingerprint(path)
        return path

    def adds(self, role: Role, **facts: Any) -> None:
        """Says what the output adds to a front end or a system, so that a saved model can do the same."""
        self._description = {"role": role, **facts}

    def map(self, function: Callable[[Task], Result], tasks: Sequence[Task], label: str = "") -> Iterator[Result]:
        """Runs a module-level function, or a partial of one, in the jobs. Results come in order.

        A task is repeated when its worker dies, so it must not write over a file that it reads.
        """
        if self._pool is None:
            self._pool = self._start_pool()
        results = self._pool.map(function, tasks)
        return self.progress(results, label, len(tasks)) if label else results

    def _start_pool(self) -> "Pool":
        if self._scheduler:
            from l2asr._recipe.cluster.remote import DaskPool

            return DaskPool(self._scheduler, self.num_jobs, self.dir, self.tell)
        from l2asr._jobs.local import LocalPool

        return LocalPool(self.num_jobs)

    def _close_pool(self, abandon: bool = False) -> None:
        pool, self._pool = self._pool, None
        if pool:
            pool.close(abandon)
            self._count_jobs(pool.remote_cpu_seconds, pool.job_peak_mb)

    def _count_jobs(self, remote_cpu_seconds: float, job_peak_mb: int) -> None:
        self._remote_cpu_seconds += remote_cpu_seconds
        self._job_peak_mb = max(self._job_peak_mb, job_peak_mb)

    def progress(self, items: Any, label: str, total: int | None = None) -> Iterator[Any]:
        from tqdm import tqdm

        return iter(tqdm(items, f"    {label}", total, leave=False, disable=None, delay=1))

    def nested(
        self,
        out: Path,
        inputs: Sequence[Path],
        build: Callable[["Step"], None],
        overrides: Mapping[str, Any] | None = None,
        **arguments: str | float,
    ) -> Path:
        """A part of a long step with an output of its own, which a later attempt or another step can reuse."""
        settings, started = Settings(self.settings.values | dict(overrides or {})), time.monotonic()
        described = _described({str(number): path for number, path in enumerate(inputs)})
        finish_replacement(out)
        if why_stale(out, described, arguments, settings.values):
            self.announce(out)
            part = type(self)(out, settings, self.num_jobs, self._scheduler)
            part._cpu_before = cpu_seconds()
            _make(part, build, described, arguments, started)
            self._count_jobs(part._remote_cpu_seconds, part._job_peak_mb)
        stamp = read_stamp(out) or {}
        self.settings.used |= {
            name: value for name, value in stamp["settings"].items() if name not in (overrides or {})
        }
        self.other_inputs |= stamp["other_inputs"]
        return out

    def finish(self, inputs: Mapping[str, Any], arguments: Mapping[str, Any], started: float) -> None:
        self._close_pool()
        self.check_space()
        shutil.rmtree(self.scratch)
        stamp = {
            "command": Path(sys.argv[0]).name,
            "inputs": inputs,
            "other_inputs": self.other_inputs,
            "arguments": arguments,
            "settings": self.settings.used,
            "seed": self.settings.used.get(SEED),
            "adds": self._description,
            "pretrained": sorted(self.pretrained),
            "outputs": describe_outputs(self.dir),
            "cost": self._cost(started),
        }
        write_json(self.dir / STAMP_NAME, "step", stamp)
        for path in publish(self.dir, self.out):
            self.tell(f"a file that this step did not write had the name of an output, and is now {path}")
        self.log(f"finished: {stamp['cost']}")

    def check_space(self) -> None:
        """Raises if the disk is full. Native libraries report that in ways of their own, or not at all."""
        try:
            (self.scratch / ".space").write_bytes(os.urandom(_PROBE_BYTES))
        except OSError as error:
            if error.errno in (errno.ENOSPC, errno.EDQUOT):
                raise OSError(error.errno, error.strerror, str(self.out)) from None

    def abandon(self) -> None:
        self._close_pool(abandon=True)
        shutil.rmtree(self.dir, ignore_errors=True)

    def _cost(self, started: float) -> dict[str, float]:
        return {
            "wall_seconds": round(time.monotonic() - started, 2),
            "cpu_seconds": round(cpu_seconds() - self._cpu_before + self._remote_cpu_seconds, 2),
            "main_peak_mb": peak_mb(),
            "job_peak_mb": self._job_peak_mb,
        }


def _input_paths(values: Mapping[str, Any]) -> dict[str, Path]:
    paths = {name: value for name, value in values.items() if isinstance(value, Path)}
    for name, value in values.items():
        if isinstance(value, list):
            paths |= {f"{name}.{index}": path for index, path in enumerate(value)}
    return paths


def run_step(docstring: str | None, build: Callable[..., None]) -> None:
    """Makes a command of `build`. command_line.py says how it reads the signature, explained_parser.py the docstring.

    `build` should import what it needs itself, so that a step that is current exits at once.
    """
    prepare_process()
    parser = StepParser(docstring, build)
    args = parser.parse(sys.argv[1:])
    bound = functools.partial(build, **{name: getattr(args, name) for name in parser.recorded_names})
    values = {recorded: getattr(args, name) for name, recorded in parser.recorded_names.items()}
    with reported_to_user():
        join_run()
        of_run = os.environ.get("L2ASR_SETTINGS")
        overrides = read_json(Path(of_run), "settings")["values"] if of_run else {}
        settings = Settings(overrides | read_overrides(args.config, args.set))
        _bring_up_to_date(bound, values, args.out, settings, max(args.nj, 1), scheduler_address(args.cmd))


def _bring_up_to_date(
    build: Callable[[Step], None], values: dict[str, Any], out: Path, settings: Settings, num_jobs: int, scheduler: str
) -> None:
    started = time.monotonic()
    mode = os.environ.get("L2ASR_MODE", "run")
    paths = _input_paths(values)
    check_output(out)
    finish_replacement(out)
    if mode == "survey" and ledger.depends_on_stale(list(paths.values())):
        ledger.record(out, current=False)
        return
    inputs = _described(paths)
    arguments = {name: value for name, value in values.items() if isinstance(value, str | int | float)}
    staleness = functools.partial(
        why_stale, inputs=inputs, arguments=arguments, settings=settings.values, command=Path(sys.argv[0]).name
    )
    reason = staleness(out)
    if reason and mode == "run" and take_from_first_seed(out, staleness):
        reason = None
    if reason is None or mode == "survey":
        ledger.record(out, current=reason is None)
        return
    if mode == "check":
        stage = os.environ["L2ASR_STAGE"]
        raise UserError(f"stage {stage} must be run first: {out} {reason}. Run again with --stage {stage}.")
    for name, path in paths.items():
        if not path.exists():
            raise UserError(f"{path} (the {name} of {out}) does not exist. Check the path, or make it first.")
    print(f"  {out}", file=sys.stderr)
    _make(Step(out, settings, num_jobs, scheduler), build, inputs, arguments, started)
    ledger.record(out, current=True)


def _described(paths: Mapping[str, Path]) -> dict[str, Any]:
    return {name: {"path": str(path), "fingerprint": fingerprint(path)} for name, path in paths.items()}


def _make(
    step: Step, build: Callable[[Step], None], inputs: Mapping[str, Any], arguments: Mapping[str, Any], started: float
) -> None:
    try:
        step.log(" ".join(sys.argv))
        step.inputs = inputs
        step.pretrained.update(*(pretrained_under(Path(given["path"])) for given in inputs.values()))
        build(step)
        step.finish(inputs, arguments, started)
    except BaseException as error:
        try:
            if isinstance(error, Exception):
                step.check_space()
                step.log(f"failed: {error}")
        finally:
            step.abandon()
        raise
