"""Where the tutor's routes hand in recordings and work."""

import asyncio
import contextlib
import sys
import tempfile
from collections.abc import AsyncIterator, Callable, Iterator
from concurrent.futures import CancelledError
from pathlib import Path
from typing import Any

from fastapi import HTTPException, Request
from fastapi.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect

from l2asr._errors import UserError
from l2asr._formats.audio import Sound, UnusableAudio, read_sound
from l2asr._jobs.pool import Result, Task
from l2asr._jobs.workers import Workers

MOST_SECONDS, MOST_BYTES = 30, 20_000_000
_LEAST_SECONDS, _UPLOAD_SECONDS = 0.1, 120
_TOO_LONG = f"The recording is too long. Keep it under {MOST_SECONDS} seconds."
_EMPTY = "The recording is empty. Try again."


def _sound_in(upload: bytes) -> Sound:
    if not upload:
        raise HTTPException(400, _EMPTY)
    with tempfile.NamedTemporaryFile(prefix="l2asr-answer-") as file:
        file.write(upload)
        file.flush()
        try:
            sound = read_sound(Path(file.name), 0.0, MOST_SECONDS + 1)
        except UnusableAudio:
            raise HTTPException(400, "This file cannot be read as a recording. Try WAV, M4A or MP3.") from None
    if len(sound.samples) > MOST_SECONDS * sound.rate:
        raise HTTPException(413, _TOO_LONG)
    if len(sound.samples) < _LEAST_SECONDS * sound.rate:
        raise HTTPException(400, _EMPTY)
    return sound._replace(cut_short=False)  # only its start was asked for


async def _upload_of(request: Request) -> bytes:
    upload = bytearray()
    try:
        async with asyncio.timeout(_UPLOAD_SECONDS):
            async for part in request.stream():
                if len(upload) <= MOST_BYTES:  # the rest is read too, or the browser would never see the reply
                    upload += part
    except (TimeoutError, ClientDisconnect):
        raise HTTPException(400, "The upload did not finish. Try again.") from None
    if len(upload) > MOST_BYTES:
        raise HTTPException(413, _TOO_LONG)
    return bytes(upload)


@contextlib.contextmanager
def told_to_teacher(status: int, message: str) -> Iterator[None]:
    """The terminal gets the cause, which may name a file, and the learner a plain message."""
    try:
        yield
    except (UserError, OSError, RuntimeError, CancelledError) as error:
        print(f"error: {error}", file=sys.stderr)
        raise HTTPException(status, message) from None


class Desk:
    def __init__(self, workers: Workers[Any]) -> None:
        self._workers = workers

    @contextlib.asynccontextmanager
    async def recording(self, request: Request) -> AsyncIterator[Sound]:
        """The request's body. It keeps its place in the queue until the block ends."""
        yield await run_in_threadpool(_sound_in, await _upload_of(request))

    async def work(self, function: Callable[[Any, Task], Result], task: Task) -> Result:
        """`function(tutor, task)`, in a worker. Call it inside `recording`."""
        with told_to_teacher(500, "The tutor could not work on this recording. Try again."):
            return await run_in_threadpool(self._workers.call, function, task)
