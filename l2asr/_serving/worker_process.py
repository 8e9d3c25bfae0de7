"""A worker's own side: a fork of the server, which holds the model and does one task at a time."""

import contextlib
import gc
import os
import pickle
import resource
import shutil
import signal
import socket
import struct
import tempfile
import traceback
from collections.abc import Collection
from pathlib import Path
from typing import Any

from l2asr._errors import UserError
from l2asr._jobs.lifetime import die_with_parent

LENGTH = struct.Struct("!Q")  # of a pickled reply, which it comes before
FileIdentity = tuple[int, int]

_STOP_SIGNALS = signal.SIGINT, signal.SIGTERM


def open_files() -> dict[int, FileIdentity]:
    found = {}
    for descriptor in [int(entry.name) for entry in Path("/dev/fd").iterdir()]:
        with contextlib.suppress(OSError):  # the listing's own is closed by now
            status = os.fstat(descriptor)
            found[descriptor] = status.st_dev, status.st_ino
    return found


def _let_go_of_files(line: socket.socket, kept: Collection[FileIdentity]) -> None:
    """A connection that a worker held could not be closed by the server.

    The descriptors are pointed at nothing, not closed, since inherited objects still know their numbers.
    """
    inherited, nothing = open_files(), os.open(os.devnull, os.O_RDWR)
    for descriptor, identity in inherited.items():
        if descriptor > 2 and descriptor != line.fileno() and identity not in kept:
            os.dup2(nothing, descriptor)
    os.close(nothing)


def _limit_growth(most_bytes: int) -> None:
    with contextlib.suppress(OSError, ValueError):  # only Linux can, and a lower limit may stand already
        size = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
        resource.setrlimit(resource.RLIMIT_AS, (size + most_bytes, size + most_bytes))


def _outcome(shared: Any, function: Any, task: Any, scratch: Path) -> bytes:
    try:
        scratch.mkdir(0o700)
        return pickle.dumps((function(shared, task), None))
    except UserError as error:
        return pickle.dumps((None, error))
    except Exception:  # some libraries' exceptions cannot be pickled
        return pickle.dumps((None, RuntimeError(f"a worker failed:\n{traceback.format_exc().rstrip()}")))
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def _do_tasks(shared: Any, line: socket.socket, scratch: Path) -> None:
    tempfile.tempdir = str(scratch)
    with line.makefile("rb") as tasks:
        while True:
            function, task = pickle.load(tasks)
            outcome = _outcome(shared, function, task, scratch)
            line.sendall(LENGTH.pack(len(outcome)) + outcome)
            gc.collect()  # a few objects in a cycle can hold a whole recording


def fork_worker(
    shared: Any, line: socket.socket, kept: Collection[FileIdentity], scratch: Path, most_growth: int | None
) -> int:
    """Returns its process id. It dies with the calling thread. Its temporary files are all in `scratch`."""
    blocked = signal.pthread_sigmask(signal.SIG_BLOCK, _STOP_SIGNALS)  # until it has dropped the server's handlers
    try:
        if process_id := os.fork():
            return process_id
        try:
            signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C reaches all, and the server ends its workers
            signal.signal(signal.SIGTERM, signal.SIG_DFL)
            signal.set_wakeup_fd(-1)
            signal.pthread_sigmask(signal.SIG_SETMASK, blocked)
            die_with_parent()
            gc.freeze()  # looking through the inherited objects for garbage would copy every page that holds one
            _let_go_of_files(line, kept)
            if most_growth:
                _limit_growth(most_growth)
            _do_tasks(shared, line, scratch)
        finally:
            os._exit(1)
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, blocked)
