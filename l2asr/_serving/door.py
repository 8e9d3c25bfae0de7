"""What every request passes first, and every reply last."""

import asyncio
import contextlib
from collections.abc import Callable, Mapping

from fastapi import Request, Response
from starlette.datastructures import MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from l2asr._serving.uploads import WHOLE_SECONDS

_LINGERING_SECONDS = 5.0
_ALWAYS = {
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


class _Exchange:
    """A refusal may go out while the body still comes in. The rest is then read and thrown away.

    Closing on unread data would reset the connection, and a client that reads only after it has sent all, as
    browsers do, would never see the refusal.
    """

    def __init__(self, request: Request, send: Send, headers: Mapping[str, str]) -> None:
        self._receive, self._send, self._headers = request.receive, send, headers
        stated = request.headers
        self._is_uploading = "transfer-encoding" in stated or int(stated.get("content-length", 0)) > 0

    async def receive(self) -> Message:
        message = await self._receive()
        self._is_uploading = message.get("more_body", False)
        return message

    async def send(self, message: Message) -> None:
        if message["type"] == "http.response.start":
            headers = MutableHeaders(scope=message)
            headers.update({**self._headers, **({"Connection": "close"} if self._is_uploading else {})})
        elif self._is_uploading and not message.get("more_body"):
            await self._send({**message, "more_body": True})
            await self._discard_upload()
            message = {"type": "http.response.body"}
        await self._send(message)

    async def _discard_upload(self) -> None:
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(WHOLE_SECONDS):
                while self._is_uploading:
                    async with asyncio.timeout(_LINGERING_SECONDS):
                        await self.receive()


class Door:
    """Middleware. `refuse` gives the reply to a request that may not come in; `policy` says what pages may load."""

    def __init__(self, app: ASGIApp, refuse: Callable[[Request], Response | None], policy: str) -> None:
        self._app, self._refuse, self._headers = app, refuse, {**_ALWAYS, "Content-Security-Policy": policy}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        exchange = _Exchange(request := Request(scope, receive), send, self._headers)
        await (self._refuse(request) or self._app)(scope, exchange.receive, exchange.send)
