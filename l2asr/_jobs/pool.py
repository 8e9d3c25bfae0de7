"""What local and remote jobs share: an ordered map with few tasks in flight."""

import abc
import pickle
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from typing import Any, TypeVar

from l2asr._jobs.process import Reply

Task = TypeVar("Task")
Result = TypeVar("Result")

_BATCHES_A_JOB = 64  # a long list is one of small tasks, which would cost more to send singly than to do


class Pool(abc.ABC):
    job_peak_mb = 0
    remote_cpu_seconds = 0.0  # what this machine's own accounts do not show

    @abc.abstractmethod
    def size(self) -> int:
        """How many tasks can run at once."""

    @abc.abstractmethod
    def close(self, abandon: bool = False) -> None:
        """Ends the jobs; with `abandon`, also in the middle of a task."""

    @abc.abstractmethod
    def _share(self, function: Callable[..., Any]) -> Any:
        """The function, with the model that it holds, in the form that `_submit` takes."""

    @abc.abstractmethod
    def _submit(self, function: Any, batch: bytes) -> Any:
        """A future."""

    @abc.abstractmethod
    def _wait(self, future: Any) -> Reply: ...

    def _pickled(self, value: Any) -> bytes:
        return pickle.dumps(value)

    def map(self, function: Callable[[Task], Result], tasks: Iterable[Task]) -> Iterator[Result]:
        """Results in the tasks' order. Few are in flight, so memory does not grow with the corpus."""
        listed = list(tasks)
        stride = max(1, len(listed) // (self.size() * _BATCHES_A_JOB))
        yield from self._map_batches(function, (listed[at : at + stride] for at in range(0, len(listed), stride)))

    def map_singly(self, function: Callable[[Task], Result], tasks: Iterable[Task]) -> Iterator[Result]:
        """Each task is taken only when a job will soon be free, and each result comes as soon as it is due."""
        return self._map_batches(function, ([task] for task in tasks))

    def _map_batches(self, function: Callable[[Task], Result], batches: Iterable[list[Task]]) -> Iterator[Result]:
        size, shared = self.size(), self._share(function)
        pending: deque[Any] = deque()
        for batch in batches:
            pending.append(self._submit(shared, self._pickled(batch)))
            if len(pending) > 2 * size:
                yield from self._results(pending.popleft())
        while pending:
            yield from self._results(pending.popleft())

    def _results(self, future: Any) -> list[Any]:
        reply = self._wait(future)
        self.job_peak_mb = max(self.job_peak_mb, reply.peak_mb)
        return reply.results()
