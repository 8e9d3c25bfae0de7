"""A pool of worker processes on this machine."""

import multiprocessing
import os
import signal
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from typing import Any, TypeVar

from l2asr._errors import UserError

Task = TypeVar("Task")
Result = TypeVar("Result")

_NAME_BYTES = 256
_current_utterance: Any = None


def working_on(utterance: str) -> None:
    """Leaves the utterance's name where the parent finds it if native code kills this worker."""
    if _current_utterance is not None:
        _current_utterance.value = utterance.encode()[: _NAME_BYTES - 1]


def _start_worker(slots: list[Any], owners: Any, parent: int) -> None:
    global _current_utterance
    with owners.get_lock():
        slot = list(owners).index(0)
        owners[slot] = os.getpid()
    _current_utterance = slots[slot]
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_exit_with, args=(parent,), daemon=True).start()


def _exit_with(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(0.2)
    os._exit(1)


def _call(function: Callable[[Task], Result], task: Task) -> Result:
    result = function(task)
    working_on("")
    return result


class LocalPool:
    def __init__(self, num_jobs: int) -> None:
        # Forked workers share the libraries that the step has already imported.
        context = multiprocessing.get_context("fork")
        self._num_jobs = num_jobs
        self._slots = [context.RawArray("c", _NAME_BYTES) for _ in range(num_jobs)]
        self._owners = context.Array("q", num_jobs)
        self._executor = ProcessPoolExecutor(num_jobs, context, _start_worker, (self._slots, self._owners, os.getpid()))
        self._workers: list[Any] = []

    def map(self, function: Callable[[Task], Result], tasks: Iterable[Task]) -> Iterator[Result]:
        """Results in the tasks' order. Few are in flight, so memory does not grow with the corpus."""
        pending: deque[Future[Result]] = deque()
        try:
            for task in tasks:
                pending.append(self._executor.submit(_call, function, task))
                self._workers = self._workers or multiprocessing.active_children()
                if len(pending) > 2 * self._num_jobs:
                    yield pending.popleft().result()
            while pending:
                yield pending.popleft().result()
        except BrokenProcessPool:
            raise self._describe_crash() from None

    def _describe_crash(self) -> UserError:
        self._executor.shutdown()
        # The pool ends the surviving workers with SIGTERM; any other ending is the cause.
        crashed = {worker.pid for worker in self._workers if worker.exitcode != -signal.SIGTERM}
        names = [
            slot.value.decode(errors="replace")
            for slot, owner in zip(self._slots, self._owners[:], strict=True)
            if owner in crashed and slot.value
        ]
        place = f" on utterance {', '.join(names)}" if names else ""
        return UserError(
            f"a job died{place}: it crashed in native code or ran out of memory. "
            "Check that recording, or lower --nj, and run the same command again."
        )

    def close(self, abandon: bool = False) -> None:
        if abandon:
            for worker in self._workers:
                worker.kill()
        self._executor.shutdown(wait=not abandon, cancel_futures=True)
