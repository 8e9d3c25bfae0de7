"""The routes of the lessons, and of the answers to their questions."""

import sys
from collections.abc import Sequence
from typing import Any

from fastapi import APIRouter, HTTPException, Request
from fastapi.concurrency import run_in_threadpool

from l2asr._errors import UserError
from l2asr._runtime.inputs.lesson import LANGUAGES, Prompt
from l2asr._tutor.answering import Tutor
from l2asr._tutor.desk import MOST_BYTES, MOST_SECONDS, Desk, told_to_teacher
from l2asr._tutor.keeping import Keeper

_LONGEST_NAME = 60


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


def router(desk: Desk, prompts: Sequence[Prompt], keeper: Keeper | None) -> APIRouter:
    routes = APIRouter()

    @routes.get("/api/lessons")
    def lessons() -> dict[str, Any]:
        return _lessons(prompts, keeper is not None)

    @routes.post("/api/answers/{number}")
    async def answers(number: int, request: Request, learner: str = "") -> dict[str, Any]:
        learner, reply, note = " ".join(learner.split()), dict[str, Any](), None
        if not 0 <= number < len(prompts):
            raise HTTPException(404, "There is no such question. Reload the page.")
        if keeper and not (0 < len(learner) <= _LONGEST_NAME and learner.isprintable()):
            raise HTTPException(400, f"Type your name first, in up to {_LONGEST_NAME} letters.")
        async with desk.recording(request) as sound:
            if keeper:
                with told_to_teacher(507, "The recording could not be kept. Tell your teacher."):
                    note = await run_in_threadpool(keeper.begin, learner, prompts[number], sound)
            try:
                reply = await desk.work(Tutor.answer, (number, sound))
            finally:
                if keeper and note:
                    try:
                        await run_in_threadpool(keeper.finish, note, reply.get("heard", ""), reply.get("grade"))
                    except (UserError, OSError) as error:
                        kept = "The recording is kept, and gets its row at the next start."
                        print(f"warning: {error} {kept}", file=sys.stderr)
        return reply

    return routes
