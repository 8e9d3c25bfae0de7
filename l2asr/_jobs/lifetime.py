"""No process outlives the one that started it: the runner, the stages' shell, a step, its jobs."""

import ctypes
import os
import select
import signal
import sys

LIFELINE = "L2ASR_LIFELINE"  # a socket that the whole run inherits; the runner holds its other end

_PR_SET_PDEATHSIG = 1
_prctl = ctypes.CDLL(None).prctl if sys.platform == "linux" else None


def die_with_parent() -> None:
    """On Linux, the kernel then kills this process with its parent, even in the middle of native code."""
    if _prctl:
        _prctl(_PR_SET_PDEATHSIG, int(signal.SIGKILL))


def join_run() -> None:
    """Called by a step as it starts. It does nothing outside a run."""
    if lifeline := os.environ.pop(LIFELINE, ""):
        die_with_parent()
        watched = select.poll()
        watched.register(int(lifeline), select.POLLIN)
        if any(event & select.POLLIN for _, event in watched.poll(0)):
            sys.exit(1)  # the runner died while Python was starting
        signal.signal(signal.SIGINT, signal.default_int_handler)
