"""Jobs that use a saved model. They get it in one way: by being forked from the process that holds it."""

import functools
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError, ThreadPoolExecutor
from typing import Any, Generic, Self, TypeVar

from l2asr._errors import UserError
from l2asr._jobs.local import LocalPool
from l2asr._jobs.pool import Result, Task

Shared = TypeVar("Shared")

_inherited: dict[int, Any] = {}


def _in_job(key: int, function: Callable[[Any, Task], Result], task: Task) -> Result:
    return function(_inherited[key], task)


class Workers(Generic[Shared]):
    """Calls `function(shared, task)` in jobs. They share whatever `shared` had loaded, and nothing of it is pickled.

    With no jobs, the calling process does the work.
    """

    def __init__(self, shared: Shared, num_jobs: int) -> None:
        self._shared, self._num_jobs, self._lock = shared, num_jobs, threading.Lock()
        _inherited[id(self)] = shared
        # A job dies with the thread that forked it, so that must be one which lasts.
        self._starter = ThreadPoolExecutor(1)
        self._pool = self._start() if num_jobs else None

    def _start(self) -> LocalPool:
        return self._starter.submit(LocalPool, self._num_jobs).result()

    def map(self, function: Callable[[Shared, Task], Result], tasks: Iterable[Task]) -> Iterator[Result]:
        """In the tasks' order. If a job dies, this raises UserError."""
        if self._pool is None:
            return (function(self._shared, task) for task in tasks)
        return self._pool.map(functools.partial(_in_job, id(self), function), tasks)

    def call(self, function: Callable[[Shared, Task], Result], task: Task, attempts: int = 2) -> Result:
        """For a server, from any number of threads. If a job dies, all are started anew."""
        pool = self._pool
        try:
            return next(self.map(function, [task]))
        except (UserError, CancelledError, RuntimeError):
            with self._lock:
                if pool and self._pool is pool:
                    pool.close(abandon=True)
                    self._pool = self._start()
            if attempts == 1:
                raise
        return self.call(function, task, attempts - 1)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._pool:
            self._pool.close(abandon=True)
        self._starter.shutdown()
        del _inherited[id(self)]
