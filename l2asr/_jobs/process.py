"""A job: a process that runs one step's tasks, one at a time, so that a crash in it can be explained."""

import os
import pickle
import signal
import threading
import time
import traceback
from collections.abc import Callable
from multiprocessing.connection import Connection
from typing import Any, NamedTuple

from l2asr._errors import UserError
from l2asr._jobs.usage import cpu_seconds, peak_mb

_to_owner: Connection | None = None
_utterance = ""


class Reply(NamedTuple):
    outcome: bytes  # pickled: the list of results, or the exception that ended the batch
    cpu_seconds: float
    peak_mb: int

    def results(self) -> list[Any]:
        outcome = pickle.loads(self.outcome)
        if isinstance(outcome, BaseException):
            raise outcome
        return outcome


def working_on(utterance: str) -> None:
    """Tells the job's owner which utterance to name if native code kills the job."""
    global _utterance
    if _to_owner is not None:
        _utterance = utterance
        _to_owner.send(utterance)


def serve(connection: Connection) -> None:
    """The job's side. Each request is a function and a batch of tasks, both pickled; no function means the last."""
    global _to_owner, _utterance
    _to_owner, spent, pickled_function = connection, 0.0, b""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the owner ends its jobs
    while True:
        try:
            sent, batch = connection.recv()
        except (EOFError, OSError):
            return
        pickled_function = sent or pickled_function
        try:
            function, results = pickle.loads(pickled_function), []
            for task in pickle.loads(batch):
                if _utterance:
                    working_on("")
                results.append(function(task))
            outcome = pickle.dumps(results)
        except Exception as error:
            outcome = _pickled_error(error)
        before, spent, _utterance = spent, cpu_seconds(), ""
        connection.send(Reply(outcome, spent - before, peak_mb()))


def _pickled_error(error: Exception) -> bytes:
    trace = f"In a job{_place(_utterance)}:\n{traceback.format_exc()}"
    try:
        error = pickle.loads(pickle.dumps(error))
    except Exception:  # some libraries' exceptions cannot be rebuilt
        error = RuntimeError(str(error))
    error.add_note(trace)
    return pickle.dumps(error)


def _place(utterance: str) -> str:
    return f" on utterance {utterance}" if utterance else ""


class Line:
    """The owner's side."""

    def __init__(self, connection: Connection, exit_code: Callable[[], int | None]) -> None:
        self.connection, self._exit_code = connection, exit_code
        self._sent = b""  # a function holds a model, which is too large to send with every batch

    def request(self, function: bytes, batch: bytes) -> Reply:
        utterance = ""
        try:
            self.connection.send((b"" if function is self._sent else function, batch))
            self._sent = function
            while isinstance(message := self.connection.recv(), str):
                utterance = message
            return message
        except (EOFError, OSError):
            raise UserError(f"a job {how_it_died(self._exit_code(), utterance)}") from None


def how_it_died(code: int | None, utterance: str = "") -> str:
    if code in (-signal.SIGKILL, -signal.SIGTERM):
        return (
            f"was killed{_place(utterance)}, perhaps for lack of memory. "
            "Lower --nj or give it more, and run the same command again."
        )
    cause = signal.strsignal(-code) if code and code < 0 else f"exit status {code}"
    remedy = "Check that recording and its transcript, or take it out" if utterance else "Check the step's inputs"
    return f"crashed in native code{_place(utterance)} ({cause}). {remedy}, and run the same command again."


def exit_when(condition: Callable[[], bool]) -> None:
    def watch() -> None:
        while not condition():
            time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
