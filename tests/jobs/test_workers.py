import os
import signal
import threading

import pytest

from l2asr import UserError
from l2asr._jobs.workers import Workers


def unpicklable(number):
    return {"lock": threading.Lock(), "number": number}


def times(shared, factor):
    return shared["number"] * factor, os.getpid()


@pytest.mark.parametrize("num_jobs", [0, 1, 3])
def test_each_pool_has_its_own_object_and_keeps_the_order(num_jobs):
    with Workers(unpicklable(2), num_jobs) as twice, Workers(unpicklable(3), num_jobs) as thrice:
        for workers, factor in ((twice, 2), (thrice, 3)):
            products, processes = zip(*workers.map(times, range(9)), strict=True)
            assert products == tuple(range(0, 9 * factor, factor))
            assert (os.getpid() in processes) == (num_jobs == 0)


def test_a_killed_job_fails_a_map():
    with Workers(unpicklable(2), 1) as workers:
        ((_, first),) = workers.map(times, [1])
        os.kill(first, signal.SIGKILL)
        with pytest.raises(UserError, match="was killed"):
            list(workers.map(times, [1]))
