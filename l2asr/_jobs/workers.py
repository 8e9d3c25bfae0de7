"""Jobs that use a saved model. They get it in one way: by being forked from the process that holds it."""

import functools
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any, Generic, Self, TypeVar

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
        self._shared = shared
        _inherited[id(self)] = shared
        # A job dies with the thread that forked it, so that must be one which lasts.
        self._starter = ThreadPoolExecutor(1)
        self._pool = self._starter.submit(LocalPool, num_jobs).result() if num_jobs else None

    def map(self, function: Callable[[Shared, Task], Result], tasks: Iterable[Task]) -> Iterator[Result]:
        """In the tasks' order. If a job dies, this raises UserError."""
        if self._pool is None:
            return (function(self._shared, task) for task in tasks)
        return self._pool.map_singly(functools.partial(_in_job, id(self), function), tasks)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._pool:
            self._pool.close(abandon=True)
        self._starter.shutdown()
        del _inherited[id(self)]
