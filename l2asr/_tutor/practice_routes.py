"""The routes that help a learner to practise."""

from collections.abc import Sequence

from fastapi import APIRouter, HTTPException, Response

from l2asr._runtime.inputs.lesson import Prompt
from l2asr._tutor.desk import Desk, told_to_teacher
from l2asr._tutor.voice import spoken


def router(desk: Desk, prompts: Sequence[Prompt]) -> APIRouter:
    routes = APIRouter()
    sayable = {text for prompt in prompts for text in (prompt.question, *(each.text for each in prompt.expressions))}

    @routes.get("/api/voice")
    def voice(text: str) -> Response:
        if text not in sayable:
            raise HTTPException(404, "This sentence is in no lesson.")
        with told_to_teacher(501, "There is no voice to read this aloud. Ask your teacher to install one."):
            return Response(spoken(text), media_type="audio/wav")

    return routes
