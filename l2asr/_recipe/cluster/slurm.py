"""A Dask cluster whose workers are Slurm jobs of one core each."""

import shlex
import shutil
import signal
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Iterator, Mapping
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from dask_jobqueue.slurm import SLURMCluster, SLURMJob
from distributed.deploy import ProcessInterface

from l2asr._errors import UserError

_PRINT_ADDRESS_FACING = "import sys; from distributed.utils import get_ip; print(get_ip(sys.argv[1]))"
_QUEUE_SECONDS = 5  # between looks at the workers and the queue
_LONGEST_WAIT_SECONDS = 120  # between requests, while they fail
_GIVING_UP = signal.SIGUSR1
_ORPHAN_SECONDS = 60  # after which a worker that cannot reach the scheduler gives its allocation back


class _Job(SLURMJob):
    """Notes sbatch's refusal. Raised in the cluster's own thread, it would keep the cluster from closing."""

    refusal = ""

    async def start(self) -> None:
        try:
            await super().start()
        except RuntimeError as error:
            self.refusal = " ".join(str(error).rpartition("stderr:")[2].split()) or "it gave no reason"
            await ProcessInterface.start(self)


@contextmanager
def slurm_scheduler(num_jobs: int, settings: Mapping[str, Any], logs: Path) -> Iterator[str]:
    """Gives its address, once it has a worker. Call it in the main thread, which it ends if all workers are lost."""
    with _new_cluster(settings, logs) as cluster:
        jobs = _submit(cluster, num_jobs)
        print(f"Asked Slurm for {len(jobs)} workers; their logs go to {logs}", file=sys.stderr)
        _wait_for_first_worker(cluster, jobs, logs)
        keeper = _Keeper(cluster, num_jobs, 60 * settings["cluster.patience_minutes"], logs)
        before = signal.signal(_GIVING_UP, keeper.give_up)
        threading.Thread(target=keeper.replace_lost_workers, daemon=True).start()
        try:
            yield cluster.scheduler_address
        finally:
            keeper.stopped.set()
            signal.signal(_GIVING_UP, before)


class _Keeper:
    """Asks again for each worker that was refused, reached its time limit, lost its node or never started."""

    def __init__(self, cluster: Any, num_jobs: int, patience_seconds: float, logs: Path) -> None:
        self._cluster, self._num_jobs, self._patience_seconds, self._logs = cluster, num_jobs, patience_seconds, logs
        self.stopped, self._trouble = threading.Event(), ""

    def give_up(self, *_: object) -> None:
        raise UserError(
            f"no worker is left, and {self._trouble}. Run the same command again when Slurm takes jobs, "
            "or raise cluster.patience_minutes."
        )

    def _lost(self) -> dict[Any, str]:
        """What became of each job that will not work again."""
        jobs, queued = dict(self._cluster.workers), _queued()
        working = {worker.name for worker in list(self._cluster.scheduler.workers.values())}
        return {
            name: f"Slurm refused a worker ({job.refusal})" if job.refusal else f"a worker ended (see {self._logs})"
            for name, job in jobs.items()
            if job.refusal or (queued is not None and job.job_id not in queued and str(name) not in map(str, working))
        }

    async def _replace(self, names: list[Any]) -> None:
        for name in names:
            self._cluster.workers.pop(name, None)
            self._cluster.worker_spec.pop(name, None)
        self._cluster.scale(self._num_jobs)
        await self._cluster

    def replace_lost_workers(self) -> None:
        wait, last_hope = _QUEUE_SECONDS, time.monotonic()
        while not self.stopped.wait(wait):
            lost = self._lost()
            if len(lost) < len(self._cluster.workers):  # one is at work, or in the queue
                last_hope = time.monotonic()
            wait = min(2 * wait, _LONGEST_WAIT_SECONDS) if lost else _QUEUE_SECONDS
            if lost and (trouble := max(lost.values())) != self._trouble:
                print(f"warning: {trouble}; asking again", file=sys.stderr)
            self._trouble = max(lost.values(), default="")
            if lost and time.monotonic() - last_hope > self._patience_seconds and not self.stopped.is_set():
                signal.pthread_kill(threading.main_thread().ident or 0, _GIVING_UP)
                return
            with suppress(RuntimeError, OSError, AssertionError, CancelledError):  # the run has just closed the cluster
                self._cluster.sync(self._replace, list(lost))


def _queued() -> set[str] | None:
    """The ids of our jobs that wait or run; None if Slurm does not answer."""
    try:
        command = ["squeue", "--noheader", "--name=l2asr", "--format=%i"]
        queue = subprocess.run(command, capture_output=True, timeout=_LONGEST_WAIT_SECONDS)
    except (OSError, subprocess.TimeoutExpired):
        return None
    return None if queue.returncode else set(queue.stdout.decode().split())


def _new_cluster(settings: Mapping[str, Any], logs: Path) -> Any:
    if not shutil.which("sbatch"):
        raise UserError("--cmd slurm needs Slurm's sbatch. Run on a machine that submits jobs, or use --cmd local.")
    logs.mkdir(exist_ok=True)
    # Left without a host, Dask would listen on every network, and find its own address by way of an outside one.
    host = settings["cluster.host"] or socket.gethostname()
    log_pattern = str(logs).replace("%", "%%") + "/%j.log"
    python = f"{shlex.quote(sys.executable)} -P"
    print_address = f"{python} -c {shlex.quote(_PRINT_ADDRESS_FACING)} {shlex.quote(host)}"
    try:
        return SLURMCluster(
            job_cls=_Job,  # type: ignore[arg-type]
            cores=1,
            processes=1,
            memory=f"{settings['cluster.memory_mb']} MiB",
            queue=settings["cluster.partition"] or None,
            account=settings["cluster.account"] or None,
            walltime=str(settings["cluster.minutes"]),
            job_name="l2asr",
            job_extra_directives=[f'--output="{log_pattern}"', *filter(None, [settings["cluster.sbatch_options"]])],
            python=f"exec {python}",  # Slurm can lose track of a worker whose shell has died before it
            death_timeout=_ORPHAN_SECONDS,
            nanny=False,  # tasks run in processes of their own anyway
            worker_extra_args=[
                "--host",
                f'"$({print_address})"',
                "--no-dashboard",
                "--dashboard-address",
                "127.0.0.1:0",
            ],
            scheduler_options={"host": host, "dashboard": False, "dashboard_address": "127.0.0.1:0"},
        )
    except (RuntimeError, OSError) as error:
        raise UserError(
            f"the scheduler cannot listen on {host} ({error}). Set cluster.host to an address of this machine."
        ) from None


def _submit(cluster: Any, num_jobs: int) -> set[str]:
    """Returns the ids of the jobs that Slurm accepted."""

    async def submit() -> None:
        cluster.scale(num_jobs)
        await cluster

    cluster.sync(submit)
    accepted = {job.job_id for job in cluster.workers.values() if not job.refusal}
    if refusal := max(job.refusal for job in cluster.workers.values()):
        if not accepted:
            raise UserError(f"Slurm refused a worker ({refusal}). Check the settings under [cluster].")
        print(f"Slurm refused {num_jobs - len(accepted)} workers ({refusal})", file=sys.stderr)
    return accepted


def _wait_for_first_worker(cluster: Any, jobs: set[str], logs: Path) -> None:
    """For as long as the queue takes, but not for jobs that have all failed."""
    next_look = time.monotonic() + _QUEUE_SECONDS
    while not cluster.scheduler.workers:
        time.sleep(0.2)
        if time.monotonic() > next_look:
            if (queued := _queued()) is not None and not jobs & queued:
                raise UserError(
                    f"every Slurm job ended before it reached {cluster.scheduler_address}; see {logs}. "
                    f"Check that the nodes can run {sys.executable}, and reach the address in cluster.host."
                )
            next_look = time.monotonic() + _QUEUE_SECONDS
