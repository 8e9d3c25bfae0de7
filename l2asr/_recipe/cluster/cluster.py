"""The workers that serve a whole run: none, those of a given scheduler, or new ones from Slurm."""

import signal
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from l2asr._recipe.cluster.cmd import scheduler_address
from l2asr._recipe.cluster.remote import connect, needing_cluster_extra, silence_dask


@contextmanager
def workers_for_run(cmd: str, num_jobs: int, settings: Mapping[str, Any], logs: Path) -> Iterator[str]:
    """Gives the `--cmd` for the run's steps."""
    if cmd == "slurm":
        on_interrupt = signal.getsignal(signal.SIGINT)
        try:
            with needing_cluster_extra():
                from l2asr._recipe.cluster.slurm import slurm_scheduler
        finally:  # importing dask-jobqueue installs a handler of Ctrl-C that exits as if all had gone well
            signal.signal(signal.SIGINT, on_interrupt)
        silence_dask()
        with slurm_scheduler(num_jobs, settings, logs) as address:
            yield f"dask:{address}"
        return
    if address := scheduler_address(cmd):
        connect(address).close()  # a wrong address is better found now than by the first heavy step
    yield cmd
