"""A request's way through a server: its upload, its place in the queue, its decoding, and its work."""

import asyncio
import contextlib
import sys
from collections.abc import AsyncIterator, Awaitable, Callable, Iterator
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any

from fastapi import HTTPException, Request

from l2asr._formats.audio import AudioBytes, UnusableAudio
from l2asr._jobs.pool import Result, Task
from l2asr._serving.recordings import TooLong
from l2asr._serving.uploads import Uploads
from l2asr._serving.workers import Stopping, WorkerLost, WorkerPool

# Decoding has workers of its own, so that a bad recording is refused without waiting behind good ones.
_DECODERS, _DECODING_SECONDS, _DECODING_BYTES = 2, 60.0, 1_500_000_000
_RETRY_SOON = {"Retry-After": "2"}
_CLIENT_HAS_GONE = 499  # as nginx logs it; nobody is there to get it

_admitted: ContextVar[Request | None] = ContextVar("admitted", default=None)


@dataclass(frozen=True)
class Limits:
    most_bytes: int
    most_seconds: int
    most_waiting: int  # beside those that are being worked on


@contextlib.contextmanager
def _refused_when_stopping() -> Iterator[None]:
    try:
        yield
    except Stopping:
        raise HTTPException(503, "The server is stopping. Try again later.", _RETRY_SOON) from None


async def _while_client_waits(request: Request, work: Awaitable[Result]) -> Result:
    """The body has been read, so the only news of the client is that it has gone."""
    working, leaving = asyncio.ensure_future(work), asyncio.ensure_future(request.receive())
    try:
        await asyncio.wait([working, leaving], return_when=asyncio.FIRST_COMPLETED)
        if not working.done():
            raise HTTPException(_CLIENT_HAS_GONE, "The request was cancelled.")
        return working.result()
    finally:
        working.cancel()
        leaving.cancel()


class Admission:
    """Make it before any socket is opened. Its refusals are HTTPExceptions, in words that a learner can read."""

    def __init__(self, shared: Any, num_jobs: int, limits: Limits) -> None:
        self.limits, self.num_jobs, self.in_hand = limits, num_jobs, 0
        self._workers = WorkerPool(shared, num_jobs)
        self._decoders = WorkerPool(limits.most_seconds, _DECODERS, _DECODING_BYTES)
        self._too_long = f"The recording is too long. Keep it under {limits.most_seconds} seconds"
        self._uploads = Uploads(limits.most_bytes, f"{self._too_long} and {limits.most_bytes / 1e6:g} MB.")

    def start(self) -> None:
        self._workers.start()
        self._decoders.start()

    async def stop(self) -> None:
        await asyncio.gather(self._workers.stop(), self._decoders.stop())

    def _check_room(self) -> None:
        if self.in_hand >= self.num_jobs + self.limits.most_waiting:
            raise HTTPException(503, "The server is busy. Try again in a moment.", _RETRY_SOON)

    @contextlib.asynccontextmanager
    async def admitted(self, request: Request) -> AsyncIterator[bytes]:
        """The request's body. The request holds a place in the queue until the block ends."""
        self._uploads.check_stated_size(request)  # first, since trying again would not help
        self._check_room()
        body = await self._uploads.body_of(request)
        self._check_room()
        self.in_hand += 1
        token = _admitted.set(request)
        try:
            yield body
        finally:
            self.in_hand -= 1
            _admitted.reset(token)

    async def decoded(self, function: Callable[[float, AudioBytes], Result], upload: AudioBytes) -> Result:
        """By a function of `recordings`. It raises UnusableAudio, which each server words in its own way."""
        try:
            with _refused_when_stopping():
                return await self._decoders.call(function, upload, _DECODING_SECONDS)
        except TooLong:
            raise HTTPException(413, f"{self._too_long}.") from None
        except RuntimeError as error:
            print(f"error: in decoding an upload, {error}", file=sys.stderr)
            if isinstance(error, WorkerLost):
                raise UnusableAudio(upload.name, "damaged (it stops the decoder)") from None
            raise HTTPException(500, "The server could not read this recording. Try again.") from None

    async def work(self, function: Callable[[Any, Task], Result], task: Task, audio_seconds: float) -> Result:
        """`function(shared, task)`, in a worker. It is dropped if the admitted request's client goes."""
        work = self._workers.call(function, task, 60 + 2 * audio_seconds)  # some twenty times what it should take
        with _refused_when_stopping():
            return await (_while_client_waits(request, work) if (request := _admitted.get()) else work)
