"""The routes of the lessons, of the pupils, and of their answers."""

from collections.abc import Sequence
from typing import Any

from fastapi import APIRouter, HTTPException, Request
from fastapi.concurrency import run_in_threadpool
from pydantic import BaseModel

from l2asr._runtime.inputs.kept.record import Pupil
from l2asr._runtime.inputs.lesson import LANGUAGES, Prompt
from l2asr._tutor.answering import Tutor
from l2asr._tutor.desk import MOST_BYTES, MOST_SECONDS, Desk, told_to_teacher
from l2asr._tutor.keeping import Keeper
from l2asr._tutor.pupils import LONGEST_NAME, label_of, tidy_name
from l2asr._tutor.small_requests import SmallRequests
from l2asr._tutor.voice import as_read


class Enrolment(BaseModel):
    name: str
    choice: str | None = None


def _lessons(prompts: Sequence[Prompt], keeps: bool) -> dict[str, Any]:
    """The expressions stay on the server."""
    scenarios: dict[str, list[dict[str, Any]]] = {}
    for number, prompt in enumerate(prompts):
        question = {"id": number, "key": prompt.key, "question": prompt.question, "spoken": as_read(prompt.question)}
        scenarios.setdefault(prompt.scenario, []).append(question | {"hints": prompt.hints})
    return {
        "scenarios": [{"name": name, "prompts": questions} for name, questions in scenarios.items()],
        "languages": {code: LANGUAGES.get(code, "Hint") for prompt in prompts for code in prompt.hints},
        "keeps": keeps,
        "most_seconds": MOST_SECONDS,
        "most_bytes": MOST_BYTES,
    }


def _checked_name(typed: str) -> str:
    if not (name := tidy_name(typed)):
        raise HTTPException(400, f"Type your name first, in up to {LONGEST_NAME} letters.")
    return name


def router(desk: Desk, prompts: Sequence[Prompt], keeper: Keeper | None) -> APIRouter:
    routes, small_requests, listing = APIRouter(), SmallRequests(), _lessons(prompts, keeper is not None)
    numbers = {prompt.key: number for number, prompt in enumerate(prompts)}

    async def reply_to(request: Request, number: int, pupil: Pupil | str | None, attempt: str = "") -> dict[str, Any]:
        """A `pupil` who is only a name is enrolled once there is a recording to keep."""
        async with desk.recording(request) as sound:
            if not (keeper and pupil):
                return await desk.work(Tutor.answer, (number, sound))
            with told_to_teacher(507, "The recording could not be kept. Tell your teacher."):
                known = await run_in_threadpool(keeper.pupil_called, pupil) if isinstance(pupil, str) else pupil
                answer = await run_in_threadpool(keeper.begin, known, prompts[number], sound, attempt)
            if not answer.reply:
                reply: dict[str, Any] = {}
                try:
                    reply = await desk.work(Tutor.answer, (number, sound))
                finally:
                    await run_in_threadpool(keeper.finish, answer, reply)
            return answer.reply

    @routes.get("/api/lessons")
    async def lessons() -> dict[str, Any]:
        return listing

    @routes.post("/api/pupils")
    async def pupils(request: Request) -> dict[str, Any]:
        if not keeper:
            raise HTTPException(404, "This tutor keeps no names. Reload the page.")
        enrolment = await small_requests.fields_of(request, Enrolment)
        with told_to_teacher(507, "Your name could not be kept. Tell your teacher."):
            found = await run_in_threadpool(keeper.enrol, _checked_name(enrolment.name), enrolment.choice)
        if isinstance(found, Pupil):
            return {"pupil": found.id, "name": found.name}
        return {"alike": [{"choice": pupil.id, "name": pupil.name, "label": label_of(pupil)} for pupil in found]}

    @routes.post("/api/questions/{key}/answers")
    async def answers(key: str, request: Request, pupil: str = "", attempt: str = "") -> dict[str, Any]:
        if key not in numbers:
            raise HTTPException(404, "This question is no longer in the lesson. Reload the page.")
        known = keeper.pupil(pupil) if keeper else None
        if keeper and not known:
            raise HTTPException(409, "The tutor does not know you yet. Type your name first.")
        return await reply_to(request, numbers[key], known, attempt)

    @routes.post("/api/answers/{number}")
    async def answers_by_position(number: int, request: Request, learner: str = "") -> dict[str, Any]:
        if not 0 <= number < len(prompts):
            raise HTTPException(404, "There is no such question. Reload the page.")
        return await reply_to(request, number, _checked_name(learner) if keeper else None)

    return routes
