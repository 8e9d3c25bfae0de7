"""The cost of training mono, tri, lda and sat: by the number of jobs, and by the size of the corpus."""

import functools
import os
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from l2asr._errors import UserError
from l2asr._formats.tables import read_table, write_table
from l2asr._paths import RECIPE_ROOT
from l2asr._recipe.workflow.stamp import read_stamp

_COPIES = 10


def _repeated(source: Path, target: Path, copies: int) -> None:
    """The data directory's utterances several times over, as other speakers'."""
    target.mkdir(parents=True)
    for name in ("text", "utt2spk", "utt2dur", "wav.scp", "segments"):
        if (source / name).is_file():
            rows, renamed = read_table(source / name), dict[str, str]()
            for copy in range(copies):
                tag = f"copy{copy}-"
                renamed |= {
                    tag + key: tag + value if name in ("utt2spk", "segments") else value for key, value in rows.items()
                }
            write_table(target / name, renamed)


@functools.cache
def _train(work: Path, scratch: Path, copies: int, jobs: int) -> dict[str, Any]:
    """Each step's cost. The speech is unperturbed and unwarped, as in Kaldi's recipe."""
    folder, lang = scratch / f"{copies}_copies_{jobs}_jobs", str(work / "data/lang")
    _repeated(work / "data/train", folder / "data", copies)
    steps = [
        ("make_mfcc", "data", "mfcc"),
        ("add_deltas", "mfcc", "deltas"),
        ("train_mono", "deltas", lang, "mono"),
        ("train_deltas", "deltas", lang, "mono", "tri"),
        ("train_lda", "mfcc", lang, "tri", "lda"),
        ("apply_lda", "mfcc", "lda", "projected"),
        ("train_sat", "projected", lang, "lda", "sat"),
    ]
    environment, costs = os.environ | {"L2ASR_SETTINGS": str(work / ".run/settings.json")}, {}
    for script, *arguments in steps:
        command = [sys.executable, str(RECIPE_ROOT / "steps" / f"{script}.py"), "--nj", str(jobs), *arguments]
        done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
        if done.returncode or not (stamp := read_stamp(folder / arguments[-1])):
            raise UserError(f"{script} failed:\n{done.stderr}")
        costs[arguments[-1]] = stamp["cost"]
    del costs["mfcc"]  # Kaldi's figure leaves it out too
    return costs


def _total(costs: dict[str, Any], name: str) -> float:
    return sum(cost[name] for cost in costs.values())


def training(work: Path, scratch: Path) -> Iterator[str]:
    one, two = (_train(work, scratch, 1, jobs) for jobs in (1, 2))
    for jobs, costs in ((1, one), (2, two)):
        each = ", ".join(f"{name} {costs[name]['cpu_seconds']:.0f}" for name in ("mono", "tri", "lda", "sat"))
        seconds = _total(costs, "cpu_seconds")
        yield f"--nj {jobs}: {seconds:.0f} CPU s ({each})"
    yield f"--nj 2 trains {_total(one, 'wall_seconds') / _total(two, 'wall_seconds'):.2f} times as fast as --nj 1"


def scaling(work: Path, scratch: Path) -> Iterator[str]:
    once, many = (_train(work, scratch, copies, 2) for copies in (1, _COPIES))
    growth = _total(many, "cpu_seconds") / _total(once, "cpu_seconds")
    yield f"{_COPIES} times the data: {growth:.1f} times the CPU time"
    for process in ("job", "main"):
        before, after = (max(cost[f"{process}_peak_mb"] for cost in costs.values()) for costs in (once, many))
        yield f"peak memory of a {process} process: {before} to {after} MB, {after / before:.2f} times"
