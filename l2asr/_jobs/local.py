"""Jobs on this machine.

Each has a pipe of its own. The standard pools share one, and hang for ever when a job is killed
while it writes a result.
"""

import gc
import multiprocessing
import os
import signal
import sys
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from multiprocessing.connection import Connection
from queue import SimpleQueue
from typing import Any

from l2asr._jobs.lifetime import die_with_parent
from l2asr._jobs.pool import Pool
from l2asr._jobs.process import Line, Reply, exit_when, serve, working_on

__all__ = ["LocalPool", "working_on"]


def _serve_parent(connection: Connection, parent: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGINT])
    die_with_parent()
    gc.freeze()  # looking through the inherited objects for garbage would copy every page that holds one
    exit_when(lambda: os.getppid() != parent)
    serve(connection)


def _warm_numba() -> None:
    if "numba" in sys.modules:
        from l2asr._kernels import start_numba

        start_numba()


class _Job:
    def __init__(self) -> None:
        # A forked job shares the libraries that the step has already imported.
        context = multiprocessing.get_context("fork")
        ours, theirs = context.Pipe()
        self.line = Line(ours, self.exit_code)
        self.process = context.Process(target=_serve_parent, args=(theirs, os.getpid()), daemon=True)
        # Ctrl-C waits until the job has begun to ignore it, or the job would answer with a traceback.
        blocked = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
        try:
            self.process.start()
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, blocked)
        theirs.close()

    def exit_code(self) -> int | None:
        self.process.join()
        return self.process.exitcode


class LocalPool(Pool):
    def __init__(self, num_jobs: int) -> None:
        _warm_numba()
        self._jobs = [_Job() for _ in range(num_jobs)]
        self._idle: SimpleQueue[_Job] = SimpleQueue()
        for job in self._jobs:
            self._idle.put(job)
        self._threads = ThreadPoolExecutor(num_jobs)

    def size(self) -> int:
        return len(self._jobs)

    def _share(self, function: Callable[..., Any]) -> bytes:
        return self._pickled(function)

    def _submit(self, function: bytes, batch: bytes) -> Future[Reply]:
        return self._threads.submit(self._run, function, batch)

    def _run(self, function: bytes, batch: bytes) -> Reply:
        job = self._idle.get()
        try:
            return job.line.request(function, batch)
        finally:
            self._idle.put(job)

    def _wait(self, future: Future[Reply]) -> Reply:
        return future.result()

    def close(self, abandon: bool = False) -> None:
        if not abandon:
            self._threads.shutdown()
        for job in self._jobs:
            job.process.kill()
        self._threads.shutdown(cancel_futures=True)
        for job in self._jobs:
            job.process.join()
            job.line.connection.close()
