"""The tutor's web application."""

from collections.abc import Sequence
from pathlib import Path

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from fastapi.staticfiles import StaticFiles

from l2asr._runtime.inputs.lesson import Prompt
from l2asr._tutor import class_routes, lesson_routes, practice_routes
from l2asr._tutor.desk import Desk
from l2asr._tutor.keeping import Keeper


def make_app(prompts: Sequence[Prompt], desk: Desk, keeper: Keeper | None) -> FastAPI:
    app = FastAPI(openapi_url=None)  # its pages of documentation would load scripts from outside

    @app.exception_handler(RequestValidationError)
    def malformed(request: Request, error: RequestValidationError) -> Response:
        return JSONResponse({"detail": "The request is not one of the tutor's. Reload the page."}, 400)

    app.include_router(lesson_routes.router(desk, prompts, keeper))
    app.include_router(practice_routes.router(desk, prompts))
    if keeper:
        app.include_router(class_routes.router(keeper))
    app.mount("/", StaticFiles(directory=Path(__file__).with_name("page"), html=True))
    return app
