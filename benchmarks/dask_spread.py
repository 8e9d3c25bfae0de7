#!/usr/bin/env python3
"""Times 64 equal tasks that only wait, on 8 Dask workers of this machine, against the ideal.

benchmarks/dask_spread.py
"""

import argparse
import tempfile
import time
from functools import partial
from pathlib import Path

from l2asr._recipe.cluster.remote import DaskPool

WORKERS, TASKS = 8, 64
LOOPBACK = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "worker_dashboard_address": "127.0.0.1:0"}


def wait(_model: bytes, seconds: float) -> None:
    time.sleep(seconds)


def main() -> None:
    from distributed import LocalCluster

    with (
        tempfile.TemporaryDirectory() as folder,
        LocalCluster(n_workers=WORKERS, threads_per_worker=1, local_directory=folder, **LOOPBACK) as cluster,
    ):
        pool = DaskPool(cluster.scheduler_address, WORKERS, Path(folder), print)
        print("a task's seconds  MB of model  time, of the ideal")
        # The first map of a step also starts a job process on each worker.
        for seconds, megabytes, note in (
            (1, 3, "  (a step's first)"),
            (0.25, 0, ""),
            (0.25, 3, ""),
            (1, 3, ""),
            (1, 50, ""),
        ):
            started = time.monotonic()
            list(pool.map(partial(wait, bytes(megabytes << 20)), [seconds] * TASKS))
            ratio = (time.monotonic() - started) / (seconds * TASKS / WORKERS)
            print(f"{seconds:16}  {megabytes:11}  {ratio:18.2f}{note}", flush=True)
        pool.close()


if __name__ == "__main__":
    argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter).parse_args()
    main()
