import json
import os
import subprocess
import sys
import time
from pathlib import Path
from types import SimpleNamespace

import psutil
import pytest

# Every Python process of a cluster loads this. It stops, and notes, any use of an address beyond loopback.
LOOPBACK_ONLY = """
import os, sys

def guard(event, arguments):
    if event in ("socket.bind", "socket.connect", "socket.sendto") and isinstance(arguments[1], tuple):
        if arguments[1][0] not in ("127.0.0.1", "::1"):
            with open(os.path.join(os.path.dirname(__file__), "strayed"), "a") as stream:
                print(event, arguments[1], sys.argv, file=stream)
            raise RuntimeError(f"{event} {arguments[1]}")

sys.addaudithook(guard)
"""


def _until(condition):
    for _ in range(2400):
        if found := condition():
            return found
        time.sleep(0.05)
    pytest.fail("what the test waited for never happened")


def _gone(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.fixture(scope="session")
def until():
    return _until


@pytest.fixture(scope="session")
def gone():
    return _gone


@pytest.fixture(scope="module")
def loopback(tmp_path_factory):
    """The environment for anything that uses Dask."""
    folder = tmp_path_factory.mktemp("loopback")
    (folder / "sitecustomize.py").write_text(LOOPBACK_ONLY)
    paths = os.pathsep.join(filter(None, [str(folder), os.environ.get("PYTHONPATH")]))
    yield {"PYTHONPATH": paths, "DASK_TEMPORARY_DIRECTORY": str(folder)}
    assert not (folder / "strayed").exists(), (folder / "strayed").read_text()


@pytest.fixture(scope="module")
def cluster(loopback, tmp_path_factory):
    """A real scheduler. `fill()` brings it to two worker processes, with another folder and BLAS setting."""
    folder, processes, workers = tmp_path_factory.mktemp("cluster"), [], []
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]

    def start(program, *arguments):
        log = folder / f"{len(processes)}.log"
        with log.open("w") as stream:
            command = [sys.executable, "-m", f"distributed.cli.dask_{program}", *arguments, *local]
            environment = os.environ | loopback | {"OPENBLAS_NUM_THREADS": "2"}
            environment["DASK_DISTRIBUTED__SCHEDULER__WORK_STEALING"] = "False"  # which would hide a poor spread
            processes.append(subprocess.Popen(command, cwd=folder, env=environment, stderr=stream))
        return processes[-1], log

    def fill():
        workers[:] = [worker for worker in workers if worker.poll() is None]
        for worker, log in [start("worker", address, "--nthreads", "1", "--no-nanny") for _ in range(2 - len(workers))]:
            _until(lambda log=log: "Registered to" in log.read_text())
            workers.append(worker)
        return workers

    try:
        found = folder / "scheduler.json"
        scheduler, _ = start("scheduler", "--port", "0", "--scheduler-file", found)
        _until(lambda: found.exists() and found.read_text().rstrip().endswith("}"))
        address = json.loads(found.read_text())["address"]
        yield SimpleNamespace(cmd=f"dask:{address}", fill=fill, scheduler=scheduler)
    finally:
        for process in processes:
            process.kill()
            process.wait()


@pytest.fixture
def toy(tmp_path, loopback):
    """Starts toy_step.py on some words, with relative paths."""
    started = []

    def start(words, *options):
        (tmp_path / "in").mkdir(exist_ok=True)
        (tmp_path / "in" / "words").write_text(words)
        command = [sys.executable, Path(__file__).with_name("toy_step.py"), "--nj", "2", *options, "in", "out"]
        started.append(subprocess.Popen(
            command, cwd=tmp_path, env=os.environ | loopback, stderr=subprocess.PIPE, text=True, start_new_session=True
        ))  # fmt: skip
        return started[-1]

    yield start
    for process in started:
        process.kill()
        process.communicate()
