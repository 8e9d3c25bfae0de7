"""Jobs on the workers of a Dask scheduler, over a shared file system."""

import logging
import warnings
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from l2asr._errors import UserError
from l2asr._jobs.pool import Pool
from l2asr._jobs.process import Reply
from l2asr._recipe.cluster.worker import Attempt, run_batch

_CONNECT_SECONDS = 10
_RETRIES = 2  # a node that is being taken away may lose a job just before it loses the worker


@contextmanager
def needing_cluster_extra() -> Iterator[None]:
    try:
        yield
    except ModuleNotFoundError as error:
        raise UserError(
            f"this --cmd needs {error.name}. In l2asr's checkout, run `pip install '.[cluster]'`, "
            "or `utils/make_venv.sh cluster` for its .venv."
        ) from None


def silence_dask() -> None:
    """Its threads log, with tracebacks, the failures that are raised and explained here as well."""
    logging.disable(logging.ERROR)
    warnings.filterwarnings("ignore", "Sending large graph")


def connect(address: str) -> Any:
    with needing_cluster_extra():
        from distributed import Client
    silence_dask()
    try:
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, RuntimeError):
        raise UserError(
            f"no Dask scheduler answers at {address}. Start it, or give its address as --cmd dask:HOST:PORT."
        ) from None


class DaskPool(Pool):
    def __init__(self, address: str, num_jobs: int, directory: Path, tell: Callable[[str], None]) -> None:
        self._address, self._num_jobs = address, num_jobs
        self._attempt = Attempt(str(Path.cwd()), str(directory.resolve()))
        self._client = connect(address)
        self._placed: list[tuple[Any, str | None]] = []  # unfinished tasks, with the workers that they were sent to
        self._sent: Counter[str | None] = Counter()  # it breaks ties, so that equal tasks are shared equally
        if not self._threads():
            tell(f"waiting for workers to join {address}")

    @contextmanager
    def _explained(self) -> Iterator[None]:
        """A task's own exceptions travel inside its reply, so those caught here are the cluster's."""
        from distributed import KilledWorker

        try:
            yield
        except UserError:
            raise
        except KilledWorker:
            raise UserError(
                "several workers died on the same task. See their logs, and run the same command again."
            ) from None
        except (Exception, CancelledError) as error:
            raise UserError(
                f"the Dask cluster at {self._address} failed ({str(error) or type(error).__name__}). Check that "
                "the scheduler runs, and that it and the workers have this l2asr; then run the same command again."
            ) from None

    def _threads(self) -> int:
        with self._explained():
            return sum(self._client.nthreads().values())

    def size(self) -> int:
        return max(self._num_jobs, self._threads())

    def _pickled(self, value: Any) -> bytes:
        import cloudpickle  # it can also send a function of the step's script, which no worker imports

        return cloudpickle.dumps(value)

    def _share(self, function: Callable[..., Any]) -> Any:
        """As a task's result it reaches each worker once and, unlike scattered data, survives their deaths."""
        pickled = self._pickled(function)
        with self._explained():
            return self._client.submit(bytes, pickled, pure=False)

    def _submit(self, function: Any, batch: bytes) -> Any:
        with self._explained():
            # Left alone, Dask gives every task to the worker that holds the function, and the others can only steal.
            self._placed = [(future, worker) for future, worker in self._placed if future.status == "pending"]
            waiting, threads = Counter(worker for _, worker in self._placed), self._client.nthreads()
            worker = min(
                threads, key=lambda name: ((waiting[name] + 1) / threads[name], self._sent[name]), default=None
            )
            self._sent[worker] += 1
            place = {"workers": [worker], "allow_other_workers": True} if worker else {}
            future = self._client.submit(
                run_batch, self._attempt, function, batch, pure=False, retries=_RETRIES, **place
            )
        self._placed.append((future, worker))
        return future

    def _wait(self, future: Any) -> Reply:
        with self._explained():
            reply = future.result()
            future.release()  # or the scheduler would run it again should its worker die
        self.remote_cpu_seconds += reply.cpu_seconds
        return reply

    def close(self, abandon: bool = False) -> None:
        self._client.close()  # the jobs end by themselves, when the step's folder goes
