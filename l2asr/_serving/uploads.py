"""Takes in requests' bodies, within one allowance of memory for all. They hold no place in the queue meanwhile."""

import asyncio
from dataclasses import dataclass

from fastapi import HTTPException, Request
from starlette.requests import ClientDisconnect

SILENT_SECONDS, WHOLE_SECONDS = 20.0, 300.0
_MOST_UPLOADS, _ROOM_IN_LARGEST_UPLOADS = 200, 8


@dataclass(eq=False)
class _Upload:
    deadline: asyncio.Timeout
    last_heard: float
    size: int = 0


class Uploads:
    def __init__(self, most_bytes: int, too_large: str) -> None:
        self._most_bytes, self._too_large = most_bytes, too_large
        self._under_way: set[_Upload] = set()

    def check_stated_size(self, request: Request) -> None:
        if int(request.headers.get("content-length", 0)) > self._most_bytes:
            raise HTTPException(413, self._too_large)

    async def body_of(self, request: Request) -> bytes:
        try:
            async with asyncio.timeout(SILENT_SECONDS) as deadline:
                return await self._read(request, deadline)
        except (TimeoutError, ClientDisconnect):
            raise HTTPException(408, "The upload did not finish. Try again.") from None

    async def _read(self, request: Request, deadline: asyncio.Timeout) -> bytes:
        clock, body = asyncio.get_running_loop().time, bytearray()
        self._under_way.add(upload := _Upload(deadline, started := clock()))
        try:
            self._make_room()
            async for part in request.stream():
                body += part
                if len(body) > self._most_bytes:
                    raise HTTPException(413, self._too_large)
                if upload in self._under_way and not deadline.expired():
                    upload.size, upload.last_heard = len(body), clock()
                    deadline.reschedule(min(upload.last_heard + SILENT_SECONDS, started + WHOLE_SECONDS))
                    self._make_room()
            return bytes(body)
        finally:
            body.clear()  # an error's traceback would keep it
            self._under_way.discard(upload)

    def _make_room(self) -> None:
        """Those that have been silent for longest go, so that stalled uploads cannot keep out live ones."""
        while (
            len(self._under_way) > _MOST_UPLOADS
            or sum(upload.size for upload in self._under_way) > _ROOM_IN_LARGEST_UPLOADS * self._most_bytes
        ):
            self._under_way.remove(stalest := min(self._under_way, key=lambda upload: upload.last_heard))
            if not stalest.deadline.expired():
                stalest.deadline.reschedule(0)
