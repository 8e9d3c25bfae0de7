"""Replaces a step's output whole, without deleting any file that the step did not write."""

import itertools
import os
import shutil
from pathlib import Path

from l2asr._workflow.stamp import STAMP_NAME, current_digest, read_stamp


def _sibling(out: Path, suffix: str) -> Path:
    return out.with_name(f".{out.name}.{suffix}")


def start_output(out: Path) -> Path:
    """An empty folder in which to build `out`."""
    partial = _sibling(out, "partial")
    shutil.rmtree(partial, ignore_errors=True)
    partial.mkdir(parents=True)
    return partial


def publish(partial: Path, out: Path) -> None:
    if out.exists():
        out.rename(_sibling(out, "replaced"))
    partial.rename(out)
    finish_replacement(out)


def finish_replacement(out: Path) -> None:
    """Clears away the former output. Safe to repeat, so it also recovers from a kill in mid-swap."""
    former = _sibling(out, "replaced")
    if not former.exists():
        return
    if not out.exists():
        former.rename(out)
        return
    if stamp := read_stamp(former):
        for name, record in stamp["outputs"].items():
            if current_digest(former / name, record) == record["sha256"]:
                (former / name).unlink()
        (former / STAMP_NAME).unlink()
    _move_contents(former, out)


def _move_contents(source: Path, target: Path) -> None:
    """Later steps' folders and users' own files go on living in the new output."""
    for path in sorted(source.iterdir()):
        destination = target / path.name
        if path.is_dir() and not path.is_symlink():
            if destination.is_dir():
                _move_contents(path, destination)
                continue
            if not any(names for _, _, names in os.walk(path)):
                shutil.rmtree(path)
                continue
        names = itertools.chain([path.name], (f"{path.name}.kept{n}" for n in itertools.count(1)))
        path.rename(next(target / name for name in names if not os.path.lexists(target / name)))
    source.rmdir()
