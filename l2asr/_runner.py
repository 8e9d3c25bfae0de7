"""One run of a recipe: prepares the work directory, hands it to egs/stages.sh, and reports."""

import argparse
import fcntl
import shlex
import signal
import sys
import time
from pathlib import Path
from typing import IO, Any

from l2asr._errors import UserError
from l2asr._formats.versioned import read_json, write_json, write_text_whole
from l2asr._jobs.cluster import workers_for_run
from l2asr._jobs.cmd import scheduler_address
from l2asr._paths import RECIPE_ROOT
from l2asr._workflow.launcher import Launcher
from l2asr._workflow.ledger import read_ledger
from l2asr._workflow.settings import Settings, read_overrides, read_settings_file
from l2asr._workflow.stamp import RUN_NAME

_LAST_STAGE = 11
_LAST_STAGE_BY_DEFAULT = 10  # the studies run only when asked for


def run_recipe(args: argparse.Namespace) -> None:
    stop_stage = max(args.stage, _LAST_STAGE_BY_DEFAULT) if args.stop_stage is None else args.stop_stage
    if not 0 <= args.stage <= stop_stage <= _LAST_STAGE:
        raise UserError(f"stages run from 0 to {_LAST_STAGE}, and --stop-stage cannot be below --stage.")
    if args.nj < 1:
        raise UserError("--nj must be 1 or more.")
    if args.cmd != "slurm":
        scheduler_address(args.cmd)
    if args.recipe:
        _recipe_dir(args.recipe)
    for option in ("corpus_dir", "native_corpus_dir", "l1_corpus_dir"):
        if (path := getattr(args, option)) and not path.exists():
            raise UserError(f"--{option.replace('_', '-')} {path} does not exist. Check the path.")
    overrides = read_overrides(args.config, args.set)
    for name, path in (("methods.native_dir", args.native_corpus_dir), ("methods.l1_dir", args.l1_corpus_dir)):
        if path:
            overrides[name] = str(path.resolve())
    work = (args.work_dir or Path("work", args.recipe or "demo")).resolve()
    for ending in (signal.SIGTERM, signal.SIGHUP):
        if signal.getsignal(ending) is signal.SIG_DFL:  # nohup has its own wish
            signal.signal(ending, lambda number, _: sys.exit(128 + number))  # so that Slurm gets its workers back
    with _lock(work) as lock:
        run = _updated_run(work, args, overrides)
        recipe_dir = _recipe_dir(run["recipe"])
        settings = Settings(read_settings_file(recipe_dir / "recipe.ini") | run["settings"])
        write_json(work / RUN_NAME, "run", run)
        write_json(work / ".run" / "settings.json", "settings", {"values": settings.values})
        variables = {"recipe_dir": recipe_dir, "corpus_dir": run["corpus_dir"] or "", "root": RECIPE_ROOT}
        variables |= {"python": sys.executable, "first_stage": args.stage, "last_stage": stop_stage}
        write_text_whole(work / ".run" / "variables.sh", _as_shell(variables | settings.values))
        ledger = work / ".run" / "ledger"
        ledger.unlink(missing_ok=True)
        variables = {"L2ASR_SETTINGS": work / ".run" / "settings.json", "L2ASR_LEDGER": ledger, "L2ASR_NJ": args.nj}
        launcher = Launcher(work, lock.fileno(), variables)
        with workers_for_run(args.cmd, args.nj, settings.values, work / "log" / "slurm") as cmd:
            status = launcher.run(["bash", RECIPE_ROOT / "egs" / "stages.sh"], L2ASR_CMD=cmd)
        if status:
            sys.exit(status)
        status = _write_model(work, ledger, launcher)  # without a model there is still a table

        from l2asr._reports.summary import summarise_run

        summarise_run(work, [entry for entry in read_ledger(ledger) if entry.current], settings)
        if status:
            sys.exit(status)


def _write_model(work: Path, ledger: Path, launcher: Launcher) -> int:
    current = [entry for entry in read_ledger(ledger) if entry.current]
    stages = {entry.out: entry.stage for entry in current if (work / entry.out / "result.json").is_file()}
    if not stages:
        return 0
    options = [part for out in stages for part in ("--result", out)]
    command = [sys.executable, RECIPE_ROOT / "steps" / "write_model.py", *options, "data/dev", "model"]
    return launcher.run(command, L2ASR_CMD="local", L2ASR_MODE="run", L2ASR_STAGE=max(stages.values()))


def _recipe_dir(name: str) -> Path:
    recipes = {path.parent.name: path.parent for path in (RECIPE_ROOT / "egs").glob("*/recipe.ini")}
    if name not in recipes:
        raise UserError(f"there is no recipe {name!r}. Choose one of {', '.join(sorted(recipes))}.")
    return recipes[name]


def _lock(work: Path) -> IO[str]:
    """The kernel drops the lock with the last process that holds it, so a kill leaves none stale."""
    for folder in (".run", "log"):
        (work / folder).mkdir(parents=True, exist_ok=True)
    lock = (work / ".run" / "lock").open("a", encoding="utf-8")
    for _ in range(20):  # the workers of a killed run take a moment to notice
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            return lock
        except BlockingIOError:
            time.sleep(0.1)
    lock.close()
    raise UserError(f"another run is using {work}. Wait for it to end, or give another --work-dir.")


def _updated_run(work: Path, args: argparse.Namespace, overrides: dict[str, Any]) -> dict[str, Any]:
    """What the work directory remembers, with this command's options on top."""
    run: dict[str, Any] = {"recipe": args.recipe or "demo", "corpus_dir": None, "settings": {}}
    if (work / RUN_NAME).is_file():
        run = read_json(work / RUN_NAME, "run")
    if args.recipe and args.recipe != run["recipe"]:
        if (work / "data" / "train").exists():
            raise UserError(f"{work} holds the {run['recipe']} recipe. Give another --work-dir for {args.recipe}.")
        run["recipe"] = args.recipe
    if args.corpus_dir:
        run["corpus_dir"] = str(args.corpus_dir.resolve())
    run["settings"] |= overrides
    return run


def _as_shell(values: dict[str, Any]) -> str:
    """`lm.order` becomes `$lm_order`; lists become arrays."""

    def quoted(value: Any) -> str:
        if isinstance(value, list):
            return f"({' '.join(map(quoted, value))})"
        return str(value).lower() if isinstance(value, bool) else shlex.quote(str(value))

    return "".join(f"{name.replace('.', '_')}={quoted(value)}\n" for name, value in values.items())
