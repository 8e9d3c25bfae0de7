"""One run of a recipe: prepares the work directory, hands it to egs/stages.sh, and reports."""

import argparse
import shlex
import signal
import sys
from pathlib import Path
from typing import IO, Any

from l2asr._errors import UserError
from l2asr._formats.versioned import read_json, write_json, write_text_whole
from l2asr._jobs.lock import locked
from l2asr._paths import RECIPE_ROOT, RUN_NAME
from l2asr._recipe.cluster.cluster import workers_for_run
from l2asr._recipe.cluster.cmd import scheduler_address
from l2asr._recipe.named_files import check_settings
from l2asr._recipe.reports.outside import keep_systems, read_systems
from l2asr._recipe.workflow.launcher import Launcher
from l2asr._recipe.workflow.ledger import read_ledger
from l2asr._recipe.workflow.seeds import FIRST_SEED, SEED, repeat_dirs
from l2asr._settings import Settings, read_overrides, read_settings_file

_DEFAULTS_EDITION = 3  # a run.json that names none is of the first
_UNDOING = {2: "earlier.ini", 3: "earlier_sets.ini"}  # in conf/ and in a recipe: what undoes each edition's changes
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
    if args.seeds is not None and not (args.seeds.isdecimal() and 1 <= int(args.seeds) <= 100):
        raise UserError(f"--seeds is {args.seeds!r}. Give a whole number from 1 to 100, such as 3.")
    overrides = read_overrides(args.config, args.set) | ({"seeds.count": int(args.seeds)} if args.seeds else {})
    for name, path in (("methods.native_dir", args.native_corpus_dir), ("methods.l1_dir", args.l1_corpus_dir)):
        if path:
            overrides[name] = str(path.resolve())
    outside = read_systems(args.hypotheses, Settings(overrides)["input.encoding"])
    work = (args.work_dir or Path("work", args.recipe or "demo")).resolve()
    for ending in (signal.SIGTERM, signal.SIGHUP):
        if signal.getsignal(ending) is signal.SIG_DFL:  # nohup has its own wish
            signal.signal(ending, lambda number, _: sys.exit(128 + number))  # so that Slurm gets its workers back
    (work / ".run").mkdir(parents=True, exist_ok=True)
    with locked(
        work / ".run" / "lock", f"another run is using {work}", "Wait for it to end, or give another --work-dir"
    ) as lock:
        run = _updated_run(work, args, overrides)
        recipe_dir = _recipe_dir(run["recipe"])
        settings = Settings(read_settings_file(recipe_dir / "recipe.ini") | run["settings"])
        check_settings(settings, overrides, stop_stage)
        keep_systems(work, outside)
        write_json(work / RUN_NAME, "run", run)
        variables = {"recipe_dir": recipe_dir, "corpus_dir": run["corpus_dir"] or "", "root": RECIPE_ROOT}
        variables |= {"python": sys.executable, "first_stage": args.stage, "last_stage": stop_stage} | settings.values
        launcher, ledger = _prepare(work, variables, lock, args.nj), work / ".run" / "ledger"
        repeats = [
            _prepare(folder, variables | _changes_for_repeat(number, variables), lock, args.nj)
            for number, folder in enumerate(repeat_dirs(work, settings.values), 1)
        ]
        with workers_for_run(args.cmd, args.nj, settings.values, work / "log" / "slurm") as cmd:
            _walk_stages(launcher, L2ASR_CMD=cmd)
            for number, repeat in enumerate(repeats, 2):
                print(f"training {number} of {len(repeats) + 1}, in {repeat.work.relative_to(work)}", file=sys.stderr)
                _walk_stages(repeat, L2ASR_CMD=cmd, **{FIRST_SEED: work})
        status = _write_model(work, ledger, launcher)  # without a model there is still a table

        from l2asr._recipe.reports.summary import summarise_run

        summarise_run(work, [entry for entry in read_ledger(ledger) if entry.current], settings)
        if status:
            sys.exit(status)


def _prepare(work: Path, variables: dict[str, Any], lock: IO[str], num_jobs: int) -> Launcher:
    """Leaves in .run/ what egs/stages.sh and its steps read. The variables with a dot in their name are settings."""
    for folder in (".run", "log"):
        (work / folder).mkdir(parents=True, exist_ok=True)
    settings, ledger = work / ".run" / "settings.json", work / ".run" / "ledger"
    write_json(settings, "settings", {"values": {name: value for name, value in variables.items() if "." in name}})
    write_text_whole(work / ".run" / "variables.sh", _as_shell(variables))
    ledger.unlink(missing_ok=True)
    return Launcher(work, lock.fileno(), {"L2ASR_SETTINGS": settings, "L2ASR_LEDGER": ledger, "L2ASR_NJ": num_jobs})


def _changes_for_repeat(number: int, variables: dict[str, Any]) -> dict[str, Any]:
    """A repeat makes whatever it lacks, whichever --stage is given, and only for the table of WERs."""
    last_stage = min(variables["last_stage"], variables["seeds.last_stage"])
    return {SEED: variables[SEED] + number, "scorer.enabled": False, "first_stage": 0, "last_stage": last_stage}


def _walk_stages(launcher: Launcher, **variables: object) -> None:
    if status := launcher.run(["bash", RECIPE_ROOT / "egs" / "stages.sh"], **variables):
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
    run["settings"] = _earlier_defaults(work, run) | run["settings"] | overrides
    return run | {"defaults": _DEFAULTS_EDITION}


def _earlier_defaults(work: Path, run: dict[str, Any]) -> dict[str, Any]:
    """Those that the work directory was made with. They become its own settings, so that nothing in it goes stale."""
    names = [name for edition, name in _UNDOING.items() if edition > run.get("defaults", 1)]
    if not names or not (work / RUN_NAME).is_file() or not (work / "data" / "train").exists():
        return {}
    recipe_dir, kept = _recipe_dir(run["recipe"]), dict[str, Any]()
    of_recipe = read_settings_file(recipe_dir / "recipe.ini")
    for name in reversed(names):
        earlier = read_settings_file(RECIPE_ROOT / "conf" / name)
        kept |= {key: value for key, value in earlier.items() if key not in of_recipe}
        kept |= read_settings_file(recipe_dir / name) if (recipe_dir / name).is_file() else {}
    files = ", ".join(f"conf/{name}" for name in names)
    print(f"{work} keeps the defaults that it was made with ({files}); a new one has today's.", file=sys.stderr)
    return kept


def _as_shell(values: dict[str, Any]) -> str:
    """`lm.order` becomes `$lm_order`; lists become arrays."""

    def quoted(value: Any) -> str:
        if isinstance(value, list):
            return f"({' '.join(map(quoted, value))})"
        return str(value).lower() if isinstance(value, bool) else shlex.quote(str(value))

    return "".join(f"{name.replace('.', '_')}={quoted(value)}\n" for name, value in values.items())
