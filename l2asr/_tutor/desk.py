"""Where the tutor's routes hand in recordings and work."""

import contextlib
import sys
from collections.abc import AsyncIterator, Callable, Iterator
from typing import Any

from fastapi import HTTPException, Request

from l2asr._errors import UserError
from l2asr._formats.audio import AudioBytes, Sound, UnusableAudio
from l2asr._jobs.pool import Result, Task
from l2asr._serving.admission import Admission, Limits
from l2asr._serving.recordings import sound_of

MOST_SECONDS, MOST_BYTES = 30, 20_000_000
LIMITS = Limits(MOST_BYTES, MOST_SECONDS, most_waiting=60)  # a large class may answer all at once
_LEAST_SECONDS = 0.1
_EMPTY = "The recording is empty. Try again."


@contextlib.contextmanager
def told_to_teacher(status: int, message: str) -> Iterator[None]:
    """The terminal gets the cause, which may name a file, and the learner a plain message."""
    try:
        yield
    except (UserError, OSError, RuntimeError) as error:
        print(f"error: {error}", file=sys.stderr)
        raise HTTPException(status, message) from None


class Desk:
    def __init__(self, admission: Admission) -> None:
        self._admission = admission

    @contextlib.asynccontextmanager
    async def recording(self, request: Request) -> AsyncIterator[Sound]:
        """The request's body. It keeps its place in the queue until the block ends."""
        async with self._admission.admitted(request) as body:
            yield await self._sound_in(body)

    async def _sound_in(self, body: bytes) -> Sound:
        if not body:
            raise HTTPException(400, _EMPTY)
        try:
            sound = await self._admission.decoded(sound_of, AudioBytes(body, "an upload"))
        except UnusableAudio as error:
            if "FFmpeg" not in error.remedy:
                raise HTTPException(400, "This file cannot be read as a recording. Try WAV, M4A or MP3.") from None
            print(f"warning: {error}", file=sys.stderr)
            remedy = "Try WAV or MP3, or ask your teacher to add FFmpeg"
            raise HTTPException(400, f"This kind of file cannot be read here. {remedy}.") from None
        if len(sound.samples) < _LEAST_SECONDS * sound.rate:
            raise HTTPException(400, _EMPTY)
        return sound

    async def work(self, function: Callable[[Any, Task], Result], task: Task) -> Result:
        """`function(tutor, task)`, in a worker. Inside `recording`, it is dropped if the learner has gone."""
        with told_to_teacher(500, "The tutor could not work on this recording. Try again."):
            return await self._admission.work(function, task, MOST_SECONDS)
