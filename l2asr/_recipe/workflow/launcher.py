"""Starts the commands of a run so that none of their processes outlives it."""

import contextlib
import os
import signal
import socket
import subprocess
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from l2asr._errors import UserError
from l2asr._jobs.lifetime import LIFELINE, die_with_parent
from l2asr._jobs.process import how_it_died
from l2asr._jobs.start_up import STEP_ENVIRONMENT

_TIDYING_SECONDS = 2
_SILENT_SIGNALS = (signal.SIGINT, signal.SIGPIPE)


def _before_exec() -> None:
    die_with_parent()
    # Each step takes Ctrl-C back once it can answer with something better than a traceback.
    signal.signal(signal.SIGINT, signal.SIG_IGN)


@dataclass(frozen=True)
class Launcher:
    work: Path
    lock: int  # every process holds it, so the directory is busy for as long as any can write to it
    variables: Mapping[str, object]

    def run(self, command: Sequence[object], **variables: object) -> int:
        """Returns the exit status. A command that fails has said why, unless a signal ended it."""
        ours, theirs = socket.socketpair()
        step_variables = {**self.variables, **variables, LIFELINE: theirs.fileno()}
        with ours:
            with theirs:
                process = subprocess.Popen(
                    list(map(str, command)),
                    cwd=self.work,
                    env=os.environ | STEP_ENVIRONMENT | {name: str(value) for name, value in step_variables.items()},
                    pass_fds=[self.lock, theirs.fileno()],
                    preexec_fn=_before_exec,
                )
            try:
                status = process.wait()
            except KeyboardInterrupt:
                with contextlib.suppress(subprocess.TimeoutExpired):
                    process.wait(_TIDYING_SECONDS)  # the step has had it too, and is removing its half-made output
                raise
            finally:
                process.kill()
                process.wait()
                ours.settimeout(_TIDYING_SECONDS)
                with contextlib.suppress(TimeoutError):
                    ours.recv(1)  # returns when the last process that holds the other end is gone
        status = 128 - status if status < 0 else status
        if 128 < status < 128 + signal.NSIG and status - 128 not in _SILENT_SIGNALS:
            raise UserError(f"the last step above {how_it_died(128 - status)}")
        return status
