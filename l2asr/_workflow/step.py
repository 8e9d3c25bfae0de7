"""A step: one command that makes one directory from its inputs and the settings.

Within a run, `L2ASR_MODE` says what a step does when its output is not current: `run` makes it,
`check` (before `--stage`) stops the run, and `survey` (after `--stop-stage`) leaves it out of the table.
"""

import argparse
import functools
import inspect
import os
import resource
import shutil
import sys
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from l2asr._errors import UserError, reported_to_user
from l2asr._formats.versioned import read_json, write_json
from l2asr._jobs.threads import available_cores, use_one_blas_thread
from l2asr._workflow import ledger
from l2asr._workflow.publish import finish_replacement, publish, start_output
from l2asr._workflow.settings import Settings, read_overrides
from l2asr._workflow.stamp import STAMP_NAME, describe_outputs, fingerprint, read_stamp, why_stale

if TYPE_CHECKING:
    from l2asr._jobs.local import LocalPool

Task = TypeVar("Task")
Result = TypeVar("Result")


class Step:
    """What a step works with. It writes into `dir`, which becomes `out` once the step has finished."""

    def __init__(self, out: Path, settings: Settings, num_jobs: int = 1) -> None:
        self.out = out
        self.settings = settings
        self.dir = start_output(out)
        self.scratch = self.dir / ".scratch"  # visible to all jobs, and not kept
        self.scratch.mkdir()
        self.other_inputs: dict[str, str] = {}
        self._num_jobs = num_jobs
        self._pool: LocalPool | None = None
        # Within a run the logs share a folder; a step run alone leaves its log beside its output.
        in_run = "L2ASR_LEDGER" in os.environ and not out.is_absolute()
        self._log_path = Path("log", "-".join(out.parts) + ".log") if in_run else Path(f"{out}.log")
        self._log_path.parent.mkdir(exist_ok=True)
        self._log_path.write_text("", encoding="utf-8")

    def log(self, message: str) -> None:
        with self._log_path.open("a", encoding="utf-8", errors="backslashreplace") as stream:
            stream.write(f"{time.strftime('%H:%M:%S')} {message}\n")

    def tell(self, message: str) -> None:
        """To the terminal as well as the log."""
        self.log(message)
        print(f"    {message}", file=sys.stderr)

    def also_read(self, path: Path) -> Path:
        """Declares an input that a setting names, so that a change in it makes this step stale."""
        self.other_inputs[str(path)] = fingerprint(path)
        return path

    def map(self, function: Callable[[Task], Result], tasks: Sequence[Task], label: str = "") -> Iterator[Result]:
        """Runs a module-level function, or a partial of one, in the jobs. Results come in order."""
        from l2asr._jobs.local import LocalPool

        if self._pool is None:
            self._pool = LocalPool(self._num_jobs)
        results = self._pool.map(function, tasks)
        return self.progress(results, label, len(tasks)) if label else results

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
            self.tell(str(out))
            _make(Step(out, settings, self._num_jobs), build, described, arguments, started)
        stamp = read_stamp(out) or {}
        self.settings.used |= {
            name: value for name, value in stamp["settings"].items() if name not in (overrides or {})
        }
        self.other_inputs |= stamp["other_inputs"]
        return out

    def finish(self, inputs: Mapping[str, Any], arguments: Mapping[str, Any], started: float) -> None:
        if self._pool:
            self._pool.close()
        shutil.rmtree(self.scratch)
        stamp = {
            "command": Path(sys.argv[0]).name,
            "inputs": inputs,
            "other_inputs": self.other_inputs,
            "arguments": arguments,
            "settings": self.settings.used,
            "outputs": describe_outputs(self.dir),
            "cost": _cost(started),
        }
        write_json(self.dir / STAMP_NAME, "step", stamp)
        publish(self.dir, self.out)
        self.log(f"finished: {stamp['cost']}")

    def abandon(self) -> None:
        if self._pool:
            self._pool.close(abandon=True)
        shutil.rmtree(self.dir, ignore_errors=True)


def _cost(started: float) -> dict[str, float]:
    usages = [resource.getrusage(who) for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)]
    megabyte = 1 << 20 if sys.platform == "darwin" else 1 << 10
    return {
        "wall_seconds": round(time.monotonic() - started, 2),
        "cpu_seconds": round(sum(usage.ru_utime + usage.ru_stime for usage in usages), 2),
        "main_peak_mb": round(usages[0].ru_maxrss / megabyte),
        "job_peak_mb": round(usages[1].ru_maxrss / megabyte),
    }


def _parser(description: str, parameters: list[inspect.Parameter]) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description, formatter_class=argparse.RawTextHelpFormatter)
    for parameter in parameters:
        flag = "--" + parameter.name.replace("_", "-")
        if parameter.kind is not parameter.KEYWORD_ONLY:
            parser.add_argument(parameter.name, type=Path)
        elif parameter.default is None:
            parser.add_argument(flag, type=Path)
        elif isinstance(parameter.default, bool):
            parser.add_argument(flag, action="store_true")
        elif isinstance(parameter.default, tuple):
            parser.add_argument(flag, type=Path, action="append", default=[])
        else:
            parser.add_argument(flag, type=type(parameter.default), default=parameter.default)
    parser.add_argument("out", type=Path)
    parser.add_argument("--nj", type=int, default=int(os.environ.get("L2ASR_NJ", available_cores())))
    parser.add_argument("--config", type=Path, action="append", default=[], metavar="FILE")
    parser.add_argument("--set", action="append", default=[], metavar="SECTION.KEY=VALUE")
    return parser


def _input_paths(values: Mapping[str, Any]) -> dict[str, Path]:
    paths = {name: value for name, value in values.items() if isinstance(value, Path)}
    for name, value in values.items():
        if isinstance(value, list):
            paths |= {f"{name}.{index}": path for index, path in enumerate(value)}
    return paths


def run_step(description: str | None, build: Callable[..., None]) -> None:
    """Makes a command of `build(step, input, ..., *, option=default, ...)`.

    Positional parameters are input paths, and the output directory follows them on the command line.
    A keyword-only parameter is a flag: an optional input path if its default is None, a repeatable one
    if it is (), and otherwise a value of its default's type. `build` should import what it needs
    itself, so that a step that is current exits at once.
    """
    use_one_blas_thread()
    parameters = list(inspect.signature(build).parameters.values())[1:]
    args = _parser(description or "", parameters).parse_args()
    values = {parameter.name: getattr(args, parameter.name) for parameter in parameters}
    with reported_to_user():
        of_run = os.environ.get("L2ASR_SETTINGS")
        overrides = read_json(Path(of_run), "settings")["values"] if of_run else {}
        settings = Settings(overrides | read_overrides(args.config, args.set))
        _bring_up_to_date(build, values, args.out, settings, max(args.nj, 1))


def _bring_up_to_date(
    build: Callable[..., None], values: dict[str, Any], out: Path, settings: Settings, num_jobs: int
) -> None:
    started = time.monotonic()
    mode = os.environ.get("L2ASR_MODE", "run")
    paths = _input_paths(values)
    finish_replacement(out)
    if mode == "survey" and ledger.depends_on_stale(list(paths.values())):
        ledger.record(out, current=False)
        return
    inputs = _described(paths)
    arguments = {name: value for name, value in values.items() if isinstance(value, str | int | float)}
    reason = why_stale(out, inputs, arguments, settings.values)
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
    _make(Step(out, settings, num_jobs), functools.partial(build, **values), inputs, arguments, started)
    ledger.record(out, current=True)


def _described(paths: Mapping[str, Path]) -> dict[str, Any]:
    return {name: {"path": str(path), "fingerprint": fingerprint(path)} for name, path in paths.items()}


def _make(
    step: Step, build: Callable[[Step], None], inputs: Mapping[str, Any], arguments: Mapping[str, Any], started: float
) -> None:
    try:
        step.log(" ".join(sys.argv))
        build(step)
        step.finish(inputs, arguments, started)
    except BaseException:
        step.abandon()
        raise
