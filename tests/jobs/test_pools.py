"""What must hold wherever jobs run."""

import json
import os
import signal
import time

import pytest

from l2asr._errors import UserError
from l2asr._jobs.local import LocalPool, working_on


@pytest.fixture(params=["local", "dask"])
def cmd(request):
    if request.param == "local":
        return "--cmd=local"
    cluster = request.getfixturevalue("cluster")
    cluster.fill()
    return f"--cmd={cluster.cmd}"


def ended(process):
    errors = process.communicate(timeout=120)[1]
    assert "Traceback" not in errors, errors
    return process.returncode, errors


def waiting_job(until, tmp_path):
    """Its process id and its parent's."""
    path = tmp_path / "waiting"
    return map(int, until(lambda: path.exists() and path.read_text()).split()[:2])


def test_results_come_in_order_and_jobs_count_in_the_cost(toy, cmd, tmp_path):
    words = [f"w{number}" for number in range(1000)]
    assert ended(toy(" ".join(["burn", "threads", *words]), cmd))[0] == 0
    assert (tmp_path / "out/words").read_text().split() == ["BURN", "1", *map(str.upper, words)]
    cost = json.loads((tmp_path / "out/step.json").read_text())["cost"]
    assert cost["cpu_seconds"] >= 0.5 and cost["job_peak_mb"] > 0


@pytest.mark.parametrize(
    ("word", "message"),
    [("segfault", "crashed in native code on utterance utt-segfault (Segm"), ("refuse", "error: this word is refused")],
)
def test_a_failing_task_is_explained_and_leaves_no_output(toy, cmd, tmp_path, word, message):
    status, errors = ended(toy(f"one {word} wait three", cmd))
    assert status == 1 and message in errors
    assert {path.name for path in tmp_path.iterdir()} <= {"in", "out.log", "waiting"}


def test_ctrl_c_ends_a_busy_job(toy, cmd, tmp_path, until, gone):
    step = toy("one wait", cmd)
    job, _ = waiting_job(until, tmp_path)
    os.killpg(step.pid, signal.SIGINT)
    assert ended(step)[0] == 130
    until(lambda: gone(job))
    assert {path.name for path in tmp_path.iterdir()} == {"in", "out.log", "waiting"}


def test_the_jobs_of_a_killed_step_do_not_reach_the_next_attempt(toy, cmd, tmp_path, until, gone):
    step = toy("one wait", cmd)
    job, _ = waiting_job(until, tmp_path)
    step.kill()
    assert ended(toy("one two", cmd))[0] == 0
    until(lambda: gone(job))
    assert (tmp_path / "out/words").read_text() == "ONE TWO"
    assert not list(tmp_path.glob(".*"))


def test_the_task_of_a_killed_worker_is_repeated(toy, cluster, tmp_path, until, gone):
    workers = cluster.fill()
    step = toy("one two wait four five six seven", "--cmd", cluster.cmd)
    job, parent = waiting_job(until, tmp_path)
    next(worker for worker in workers if worker.pid == parent).kill()
    until(lambda: gone(job) and len((tmp_path / "waiting").read_text().splitlines()) == 2)
    (tmp_path / "go").touch()
    assert ended(step)[0] == 0
    assert (tmp_path / "out/words").read_text() == "ONE TWO WAIT FOUR FIVE SIX SEVEN"


def test_neighbouring_tasks_go_to_different_workers(toy, cluster, tmp_path, until):
    workers, waiting = cluster.fill(), tmp_path / "waiting"
    step = toy("wait wait one two", "--cmd", cluster.cmd)
    until(lambda: waiting.exists() and len(waiting.read_text().splitlines()) == 2)
    assert {int(line.split()[1]) for line in waiting.read_text().splitlines()} == {worker.pid for worker in workers}
    (tmp_path / "go").touch()
    assert ended(step)[0] == 0


def test_a_lost_scheduler_is_explained(toy, cluster, tmp_path, until):
    """The last to use this module's cluster."""
    cluster.fill()
    step = toy("one wait", "--cmd", cluster.cmd)
    waiting_job(until, tmp_path)
    cluster.scheduler.kill()
    status, errors = ended(step)
    assert status == 1 and "the Dask cluster at tcp://127.0.0.1" in errors


def note(path):
    path.touch()
    return path


def test_few_tasks_are_in_flight(tmp_path):
    pool = LocalPool(2)
    try:
        for taken, _ in enumerate(pool.map(note, [tmp_path / str(number) for number in range(30)]), 1):
            time.sleep(0.005)
            assert taken <= len(list(tmp_path.iterdir())) <= taken + 4
    finally:
        pool.close()


def fail(how):
    working_on("utt-7")
    if how == "killed":
        os.kill(os.getpid(), signal.SIGKILL)
    raise IndexError("from a library")


@pytest.mark.parametrize(("how", "kind"), [("killed", UserError), ("raises", IndexError)])
def test_other_deaths_and_exceptions_name_the_utterance_too(how, kind):
    pool = LocalPool(1)
    try:
        with pytest.raises(kind, match="on utterance utt-7"):
            list(pool.map(fail, [how]))
    finally:
        pool.close()
