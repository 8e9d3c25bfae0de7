"""Starts a server, and stops it promptly whatever its clients do."""

import asyncio
import gc
import signal
import socket
import ssl
from collections.abc import Callable
from pathlib import Path
from types import FrameType
from typing import NamedTuple

import uvicorn
from starlette.types import ASGIApp

from l2asr._errors import UserError, file_error
from l2asr._serving.admission import Admission

_GRACE_SECONDS, _FAREWELL_SECONDS = 2.0, 0.3
_TICKS_A_COLLECTION = 20  # uvicorn ticks ten times a second


class Place(NamedTuple):
    host: str
    port: int
    certificate: Path | None

    def listen(self) -> socket.socket:
        family = socket.AF_INET6 if ":" in self.host else socket.AF_INET
        try:
            return socket.create_server((self.host, self.port), family=family)
        except (OSError, OverflowError) as error:
            reason = str(getattr(error, "strerror", None) or error).partition(" (")[0]
            remedy = "Give another --port or --host"
            raise UserError(f"cannot listen on {self.host}, port {self.port}: {reason}. {remedy}.") from None

    def check(self) -> None:
        """So that a mistake is told of before the model has loaded."""
        self.listen().close()
        if self.certificate:
            try:
                ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER).load_cert_chain(self.certificate, password="")
            except OSError:
                problem, remedy = "this is not a certificate with its key", "Put both into one PEM file"
                raise file_error(self.certificate, None, problem, f"{remedy}, with no passphrase") from None

    def address(self, listener: socket.socket) -> str:
        host = f"[{self.host}]" if ":" in self.host else self.host
        return f"http{'s' * bool(self.certificate)}://{host}:{listener.getsockname()[1]}/"


class _Server(uvicorn.Server):
    def __init__(self, config: uvicorn.Config, admission: Admission, greeting: str) -> None:
        super().__init__(config)
        self._admission, self._greeting = admission, greeting

    async def startup(self, sockets: list[socket.socket] | None = None) -> None:
        self._admission.start()
        await super().startup(sockets)
        print(self._greeting, flush=True)

    async def on_tick(self, counter: int) -> bool:
        """Refused uploads end up in cycles of references. Python counts objects, not bytes, and would let them lie."""
        if counter % _TICKS_A_COLLECTION == 0:
            gc.collect()
        return await super().on_tick(counter)

    def handle_exit(self, sig: int, frame: FrameType | None) -> None:
        """A second Ctrl-C changes nothing. uvicorn's own way to hurry ends in tracebacks."""
        self.should_exit = True

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        """Work in hand gets a moment to end, the rest is refused, and whoever is still there is cut off."""
        closing = asyncio.create_task(super().shutdown(sockets))
        await asyncio.wait([closing], timeout=_GRACE_SECONDS)
        await self._admission.stop()
        await asyncio.wait([closing], timeout=_FAREWELL_SECONDS)
        for connection in list(self.server_state.connections):
            connection.transport.abort()
        await closing


def run(app: ASGIApp, admission: Admission, place: Place, greeting: Callable[[str], str]) -> None:
    """Until Ctrl-C or SIGTERM. `greeting` makes what is printed from the address, once requests are taken."""
    config = uvicorn.Config(
        app,
        log_level="error",  # it would warn of every malformed request
        proxy_headers=False,
        ssl_certfile=place.certificate,
        lifespan="off",
        ws="none",
        # Named, so that other packages that happen to be installed change nothing.
        loop="asyncio",
        http="h11",
    )
    config.load()
    gc.freeze()  # or collections would be slow, and would copy the pages that the workers share
    with place.listen() as listener:
        server = _Server(config, admission, greeting(place.address(listener)))
        for number in (signal.SIGINT, signal.SIGTERM):  # also for the moments before and after uvicorn listens for them
            signal.signal(number, server.handle_exit)
        server.run([listener])
