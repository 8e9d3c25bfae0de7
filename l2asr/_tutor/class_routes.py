"""The teacher's page of the class. Each address holds the secret, so where a request comes from does not matter."""

from pathlib import Path
from typing import Any

from fastapi import APIRouter, Depends, HTTPException, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import FileResponse, JSONResponse, RedirectResponse
from pydantic import BaseModel

from l2asr._runtime.inputs.files import is_recording
from l2asr._runtime.inputs.kept.merging import checked_cell
from l2asr._tutor.class_view import answer_view, class_view
from l2asr._tutor.desk import told_to_teacher
from l2asr._tutor.keeping import Keeper
from l2asr._tutor.small_requests import SmallRequests

_PAGE = Path(__file__).with_name("class_page")
_MEDIA_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}
_PRIVATE = {"Referrer-Policy": "no-referrer", "X-Robots-Tag": "noindex"}
_NO_ANSWER = "There is no such answer. Reload the page."


class Correction(BaseModel):
    """What is left out stays as it is."""

    transcript: str | None = None
    grade: str | None = None
    excluded: bool | None = None

    def cells(self) -> dict[str, str]:
        exclude = None if self.excluded is None else "yes" * self.excluded
        given = {"transcript": self.transcript, "grade": self.grade, "exclude": exclude}
        try:
            if not "".join((self.transcript or "").split()).isprintable():
                raise ValueError("the transcript holds a character that is not text")
            return {column: checked_cell(column, text) for column, text in given.items() if text is not None}
        except ValueError as fault:
            raise HTTPException(400, f"It was not saved, because {fault}.") from None


def router(keeper: Keeper) -> APIRouter:
    def only_the_teacher(secret: str) -> None:
        if not keeper.is_secret(secret):
            raise HTTPException(404, "There is no such page. The tutor prints the class page's address when it starts.")

    routes = APIRouter(prefix="/class/{secret}", dependencies=[Depends(only_the_teacher)])
    small_requests = SmallRequests()
    files = {path.name: path for path in _PAGE.iterdir() if path.suffix in _MEDIA_TYPES}

    @routes.get("")
    def with_final_slash(secret: str) -> Response:
        return RedirectResponse(f"{secret}/", headers=_PRIVATE)

    @routes.get("/")
    def page() -> Response:
        return page_file("index.html")

    @routes.get("/answers")
    def answers() -> Response:
        return JSONResponse(keeper.look(class_view), headers=_PRIVATE)

    @routes.post("/answers/{identifier}")
    async def correct(identifier: str, request: Request) -> dict[str, Any]:
        if not keeper.recording(identifier):
            raise HTTPException(404, _NO_ANSWER)
        correction = await small_requests.fields_of(request, Correction)
        with told_to_teacher(507, "The correction could not be saved. The tutor's terminal says why."):
            return answer_view(await run_in_threadpool(keeper.correct, identifier, correction.cells()))

    @routes.get("/recordings/{identifier}")
    def recording(identifier: str) -> Response:
        if not (path := keeper.recording(identifier)):
            raise HTTPException(404, _NO_ANSWER)
        if not (path.is_file() and is_recording(path)):
            raise HTTPException(404, "This recording is no longer in the folder.")
        return FileResponse(path, headers=_PRIVATE)

    @routes.get("/{name}")
    def page_file(name: str) -> Response:
        if name not in files:
            raise HTTPException(404, "There is no such page.")
        return FileResponse(files[name], media_type=_MEDIA_TYPES[files[name].suffix], headers=_PRIVATE)

    return routes
