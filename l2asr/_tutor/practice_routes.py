"""The routes that help a learner to practise."""

from collections.abc import Sequence
from typing import Annotated

from fastapi import APIRouter, HTTPException, Query, Request, Response

from l2asr._runtime.inputs.lesson import Prompt
from l2asr._tutor.desk import Desk, told_to_teacher
from l2asr._tutor.drill import judge_drill
from l2asr._tutor.minimal_pairs import Pair, all_pairs, pairs_for
from l2asr._tutor.voice import Repertoire, spoken


def _shown(pair: Pair) -> dict[str, str]:
    say, other = pair.with_lead(pair.say), pair.with_lead(pair.other)
    return {"id": pair.id, "say": say, "other": other, "sound": pair.sound, "tip": pair.tip}


def router(desk: Desk, prompts: Sequence[Prompt]) -> APIRouter:
    routes, repertoire = APIRouter(), Repertoire(prompts)

    @routes.get("/api/voice")
    def voice(text: str) -> Response:
        if text not in repertoire:
            raise HTTPException(404, "I can read aloud only what is in the lessons.")
        with told_to_teacher(501, "There is no voice to read this aloud. Ask your teacher to install one."):
            return Response(spoken(text), media_type="audio/wav")

    @routes.get("/api/drill")
    def drill(habit: Annotated[list[str], Query(default_factory=list)]) -> dict[str, list[dict[str, str]]]:
        return {"pairs": [_shown(pair) for pair in pairs_for(habit)]}

    @routes.post("/api/drill/{pair_id}")
    async def drilled(pair_id: str, request: Request) -> dict[str, str]:
        async with desk.recording(request) as sound:  # first, or the browser may not see the refusal
            if not (pair := all_pairs().get(pair_id)):
                raise HTTPException(404, "There is no such word to practise. Reload the page.")
            return await desk.work(judge_drill, (pair, sound))

    return routes
