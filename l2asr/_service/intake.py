"""What the routes that take a recording share."""

import asyncio
import sys
from collections.abc import Callable, Coroutine, Iterable
from pathlib import PureWindowsPath
from typing import Any

from fastapi import HTTPException, Request, Response, UploadFile
from fastapi.routing import APIRoute
from starlette.types import Message, Receive

from l2asr._formats.audio import AudioBytes, UnusableAudio
from l2asr._service.engine import Engine, Errand, Found, Outcome
from l2asr._service.errors import FieldError
from l2asr._serving.admission import Admission
from l2asr._serving.recordings import seconds_of

_PART_BYTES, _LONGEST_NAME, _LONGEST_HEADER = 1 << 16, 200, 1000
_ANOTHER_FILE = "Send the whole of an audio file, such as WAV or MP3; bare samples have no header, and cannot be read"


def _replayed(body: bytes) -> Receive:
    """In parts, so that other requests get their turn while a large form is parsed."""
    starts = iter(range(0, len(body) + 1, _PART_BYTES))

    async def receive() -> Message:
        await asyncio.sleep(0)
        end = (start := next(starts)) + _PART_BYTES
        return {"type": "http.request", "body": body[start:end], "more_body": end <= len(body)}

    return receive


class AdmittedRoute(APIRoute):
    """FastAPI would read a form of any size before the route's own code could refuse it."""

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle = super().get_route_handler()

        async def handle_admitted(request: Request) -> Response:
            async with request.app.state.admission.admitted(request) as body:
                return await handle(Request(request.scope, _replayed(body)))

        return handle_admitted


def _name_of(file: UploadFile) -> str:
    name = PureWindowsPath(file.filename or "").name  # it knows both kinds of slash
    return "".join(filter(str.isprintable, name))[-_LONGEST_NAME:].lstrip("<") or "audio"


async def worked_on(
    request: Request, method: Callable[[Engine, Errand], Outcome[Found]], file: UploadFile, **options: Any
) -> Outcome[Found]:
    """The recording waits as it came, which takes less memory than its samples would, and is decoded again."""
    admission: Admission = request.app.state.admission
    upload = AudioBytes(await file.read(), _name_of(file))
    try:
        seconds = await admission.decoded(seconds_of, upload)
    except UnusableAudio as error:
        remedy = _ANOTHER_FILE if "NumPy" in error.remedy else error.remedy
        raise FieldError("file", str(UnusableAudio(upload.name, error.fault, remedy))) from None
    try:
        return await admission.work(method, Errand(upload, options), seconds)
    except RuntimeError as error:
        print(f"error: {error}", file=sys.stderr)
        raise HTTPException(500, "the service could not work on this recording. Its log says why.") from None


def warning_header(warnings: Iterable[str]) -> dict[str, str]:
    """The replies' own shapes have no room for warnings."""
    text = " ".join(" ".join(dict.fromkeys(warnings)).split())
    return {"X-Warning": text.encode("unicode_escape").decode()[:_LONGEST_HEADER].strip()} if text else {}
