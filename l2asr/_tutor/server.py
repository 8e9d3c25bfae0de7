"""The tutor's web application."""

import asyncio
import contextlib
import sys
import tempfile
from collections.abc import Awaitable, Callable, Collection, Iterator, Sequence
from concurrent.futures import CancelledError
from pathlib import Path
from typing import Any

from fastapi import FastAPI, HTTPException, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from fastapi.staticfiles import StaticFiles
from starlette.requests import ClientDisconnect

from l2asr._errors import UserError
from l2asr._formats.audio import Sound, UnusableAudio, read_sound
from l2asr._runtime.inputs.lesson import LANGUAGES, Prompt
from l2asr._tutor.guard import RESPONSE_HEADERS, refusal
from l2asr._tutor.keeping import Keeper
from l2asr._tutor.voice import spoken

MOST_SECONDS, MOST_BYTES = 30, 20_000_000
_LEAST_SECONDS, _LONGEST_NAME, _UPLOAD_SECONDS = 0.1, 60, 120
_TOO_LONG = f"The recording is too long. Keep it under {MOST_SECONDS} seconds."
_EMPTY = "The recording is empty. Try again."

Answer = Callable[[int, Sound], dict[str, Any]]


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


def _lessons(prompts: Sequence[Prompt], keeps: bool) -> dict[str, Any]:
    """The expressions stay on the server."""
    scenarios: dict[str, list[dict[str, Any]]] = {}
    for number, prompt in enumerate(prompts):
        scenarios.setdefault(prompt.scenario, []).append(
            {"id": number, "question": prompt.question, "hints": prompt.hints}
        )
    return {
        "scenarios": [{"name": name, "prompts": questions} for name, questions in scenarios.items()],
        "languages": {code: LANGUAGES.get(code, "Hint") for prompt in prompts for code in prompt.hints},
        "keeps": keeps,
        "most_seconds": MOST_SECONDS,
        "most_bytes": MOST_BYTES,
    }


@contextlib.contextmanager
def _told_to_teacher(status: int, message: str) -> Iterator[None]:
    """The terminal gets the cause, which may name a file, and the learner a plain message."""
    try:
        yield
    except (UserError, OSError, RuntimeError, CancelledError) as error:
        print(f"error: {error}", file=sys.stderr)
        raise HTTPException(status, message) from None


def _reply(
    answer: Answer, keeper: Keeper | None, prompt: Prompt, number: int, learner: str, upload: bytes
) -> dict[str, Any]:
    sound, reply, note = _sound_in(upload), dict[str, Any](), None
    if keeper:
        with _told_to_teacher(507, "The recording could not be kept. Tell your teacher."):
            note = keeper.begin(learner, prompt, sound)
    try:
        with _told_to_teacher(500, "The tutor could not work on this recording. Try again."):
            reply = answer(number, sound)
    finally:
        if keeper and note:
            try:
                keeper.finish(note, reply.get("heard", ""), reply.get("grade"))
            except (UserError, OSError) as error:
                print(f"warning: {error} The recording is kept, and gets its row at the next start.", file=sys.stderr)
    return reply


def make_app(prompts: Sequence[Prompt], answer: Answer, keeper: Keeper | None, names: Collection[str]) -> FastAPI:
    app = FastAPI(openapi_url=None)  # its pages of documentation would load scripts from outside
    sayable = {text for prompt in prompts for text in (prompt.question, *(each.text for each in prompt.expressions))}

    @app.middleware("http")
    async def guard(request: Request, following: Callable[[Request], Awaitable[Response]]) -> Response:
        reason = refusal(request.method, request.scope["path"], request.headers, names)
        response = JSONResponse({"detail": reason}, 403) if reason else await following(request)
        response.headers.update(RESPONSE_HEADERS)
        return response

    @app.exception_handler(RequestValidationError)
    def malformed(request: Request, error: RequestValidationError) -> Response:
        return JSONResponse({"detail": "The request is not one of the tutor's. Reload the page."}, 400)

    @app.get("/api/lessons")
    def lessons() -> dict[str, Any]:
        return _lessons(prompts, keeper is not None)

    @app.get("/api/voice")
    def voice(text: str) -> Response:
        if text not in sayable:
            raise HTTPException(404, "This sentence is in no lesson.")
        with _told_to_teacher(501, "There is no voice to read this aloud. Ask your teacher to install one."):
            return Response(spoken(text), media_type="audio/wav")

    @app.post("/api/answers/{number}")
    async def answers(number: int, request: Request, learner: str = "") -> dict[str, Any]:
        upload, learner = await _upload_of(request), " ".join(learner.split())
        if not 0 <= number < len(prompts):
            raise HTTPException(404, "There is no such question. Reload the page.")
        if keeper and not (0 < len(learner) <= _LONGEST_NAME and learner.isprintable()):
            raise HTTPException(400, f"Type your name first, in up to {_LONGEST_NAME} letters.")
        return await run_in_threadpool(_reply, answer, keeper, prompts[number], number, learner, upload)

    app.mount("/", StaticFiles(directory=Path(__file__).with_name("page"), html=True))
    return app
