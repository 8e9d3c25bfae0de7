"""What runs on a Dask worker: it hands each task to a job process, which serves one attempt at one step.

So a task finds what it finds under `--cmd local`, however the worker was started: the step's working
directory, one BLAS thread, and no caches from earlier steps. A native crash leaves the worker alive.
"""

import os
import subprocess
import sys
import threading
from multiprocessing.connection import Connection, Pipe
from pathlib import Path
from typing import NamedTuple

from l2asr._errors import UserError
from l2asr._jobs.lifetime import die_with_parent
from l2asr._jobs.process import Line, Reply, exit_when, serve
from l2asr._jobs.start_up import STEP_ENVIRONMENT, prepare_process

_of_thread = threading.local()


class Attempt(NamedTuple):
    cwd: str
    directory: str  # where the step builds its output. It has a new name each time, and goes when the step ends.


class _Job:
    def __init__(self, attempt: Attempt) -> None:
        if not Path(attempt.directory).is_dir():
            raise UserError(
                f"a worker on {os.uname().nodename} cannot see {attempt.directory}. "
                "Put the work directory on a file system that all the workers share, at the same path."
            )
        self.attempt = attempt
        ours, theirs = Pipe()
        with theirs:
            self.process = subprocess.Popen(
                [sys.executable, "-P", "-m", __name__, str(theirs.fileno()), str(os.getpid()), attempt.directory],
                cwd=attempt.cwd,
                env=os.environ | STEP_ENVIRONMENT,
                stdin=subprocess.DEVNULL,
                pass_fds=[theirs.fileno()],
            )
        self.line = Line(ours, self.process.wait)
        threading.Thread(target=self.process.wait, daemon=True).start()  # it ends by itself, and must be reaped


def run_batch(attempt: Attempt, function: bytes, batch: bytes) -> Reply:
    job = getattr(_of_thread, "job", None)
    if job is None or job.attempt != attempt or job.process.poll() is not None:
        if job:
            job.process.kill()
        job = _of_thread.job = _Job(attempt)
    return job.line.request(function, batch)


def _serve_worker(descriptor: int, worker: int, directory: Path) -> None:
    die_with_parent()
    exit_when(lambda: os.getppid() != worker or not directory.is_dir())
    prepare_process()
    serve(Connection(descriptor))


if __name__ == "__main__":
    _serve_worker(int(sys.argv[1]), int(sys.argv[2]), Path(sys.argv[3]))
