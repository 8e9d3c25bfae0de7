"""Replaces a step's output whole, without deleting any file that the step did not write."""

import contextlib
import glob
import itertools
import os
import shutil
from pathlib import Path

from l2asr._errors import file_error
from l2asr._recipe.workflow.stamp import STAMP_NAME, current_digest, read_stamp

_TOKEN_BYTES = 4


def _sibling(out: Path, suffix: str) -> Path:
    return out.with_name(f".{out.name}.{suffix}")


def _real(out: Path) -> Path:
    """An output that the user has linked to another disk is replaced there, and stays linked."""
    return out.resolve() if out.is_symlink() or out.name in ("", "..") else out


def check_output(out: Path) -> None:
    if out.exists() and not out.is_dir():
        raise file_error(out, None, "this is a file, and the output is a folder", "Move it, or give another name")
    if Path.cwd().is_relative_to(out.resolve()) or os.path.ismount(out.resolve()):
        problem = "the output is replaced whole, so it cannot be a mount point or hold the current folder"
        raise file_error(out, None, problem, "Give a folder inside it")


def start_output(out: Path) -> Path:
    """An empty folder in which to build `out`.

    Its name is new, so that a remote job which outlives a killed attempt cannot write into the next.
    """
    check_output(out)
    out = _real(out)
    for abandoned in out.parent.glob(f".{glob.escape(out.name)}.partial-{'[0-9a-f]' * 2 * _TOKEN_BYTES}"):
        shutil.rmtree(abandoned, ignore_errors=True)
    partial = _sibling(out, f"partial-{os.urandom(_TOKEN_BYTES).hex()}")
    partial.mkdir(parents=True)
    return partial


def publish(partial: Path, out: Path) -> list[Path]:
    """Returns the new names of others' files that had the name of an output."""
    out = _real(out)
    renamed = finish_replacement(out)
    if out.exists():
        out.rename(_sibling(out, "replaced"))
    partial.rename(out)
    return renamed + finish_replacement(out)


def finish_replacement(out: Path) -> list[Path]:
    """Clears away the former output. Safe to repeat, so it also recovers from a kill in mid-swap."""
    out = _real(out)
    former = _sibling(out, "replaced")
    if not former.exists():
        return []
    if not out.exists():
        former.rename(out)
        return []
    if stamp := read_stamp(former):
        for name, record in stamp["outputs"].items():
            _remove_output(former, Path(name), record)
        (former / STAMP_NAME).unlink()
    return _move_contents(former, out)


def _remove_output(former: Path, name: Path, record: dict) -> None:
    """With the folders that this leaves empty. A file that was edited, or lies beyond a link, is the user's."""
    path = former / name
    if not path.parent.resolve().is_relative_to(former.resolve()):
        return
    if current_digest(path, record) == record["sha256"]:
        path.unlink()
    for folder in name.parents[:-1]:
        with contextlib.suppress(OSError):
            (former / folder).rmdir()


def _move_contents(source: Path, target: Path) -> list[Path]:
    """Later steps' folders and users' own files go on living in the new output."""
    renamed = []
    for path in sorted(source.iterdir(), key=lambda path: (os.path.lexists(target / path.name), path)):
        destination = target / path.name
        if all(folder.is_dir() and not folder.is_symlink() for folder in (path, destination)):
            renamed += _move_contents(path, destination)
            continue
        names = itertools.chain([path.name], (f"{path.name}.kept{n}" for n in itertools.count(1)))
        moved = path.rename(next(target / name for name in names if not os.path.lexists(target / name)))
        if moved != destination:
            renamed.append(moved)
    source.rmdir()
    return renamed
