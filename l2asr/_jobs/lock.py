"""Keeps two processes out of one folder, also on a file system that has no locks, as Lustre often has none."""

import fcntl
import os
import socket
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from l2asr._errors import UserError

_TRIES = 20  # of a tenth of a second: the workers of a killed run take a moment to notice


def _identity(pid: int) -> str | None:
    """With its time of birth, since a process's number is used again. None if it has ended."""
    try:
        state, *fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    except OSError:
        return None
    return None if state == "Z" else f"{socket.gethostname()} {pid} {fields[18]}"


def _claim(path: Path, problem: str, remedy: str) -> None:
    """A link is made in one step, and names its owner. Only the owner's machine can tell that it is stale."""
    for _ in range(2):
        try:
            return path.symlink_to(_identity(os.getpid()) or f"{socket.gethostname()} {os.getpid()}")
        except FileExistsError:
            owner = str(path.readlink())
        host, pid, *_ = owner.split()
        if host != socket.gethostname() or _identity(int(pid)) == owner:
            break
        path.unlink(missing_ok=True)
    raise UserError(f"{problem} (process {pid} on {host}). {remedy}. If that process is gone, remove {path}.")


@contextmanager
def locked(path: Path, problem: str, remedy: str) -> Iterator[IO[str]]:
    """The kernel drops the lock with the last process that holds the file, so a kill leaves none stale."""
    owner = path.with_suffix(".owner")
    with path.open("a", encoding="utf-8") as lock:
        has_locks = True
        for _ in range(_TRIES):
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                break
            except BlockingIOError:
                time.sleep(0.1)
            except OSError:
                has_locks = False
                break
        else:
            raise UserError(f"{problem}. {remedy}.")
        if not has_locks:
            _claim(owner, problem, remedy)
        try:
            yield lock
        finally:
            with suppress(OSError):
                owner.unlink()
