"""The service's web application, and its description in OpenAPI."""

from typing import Any

from fastapi import FastAPI
from fastapi.responses import JSONResponse

from l2asr._runtime.results import assessment, transcript
from l2asr._service import openai_routes, scoring_routes, status_routes
from l2asr._service.engine import Engine
from l2asr._service.errors import answer_errors
from l2asr._serving.admission import Admission

_RESULTS = {*vars(assessment), *vars(transcript)}


def _routed_app() -> FastAPI:
    app = FastAPI(
        title="l2asr",
        version="1",
        summary="Assesses, aligns and transcribes the speech of language learners.",
        openapi_url=None,  # FastAPI's pages of documentation would load scripts from outside
        redirect_slashes=False,  # behind a proxy, it would send the client to the wrong address
        generate_unique_id_function=lambda route: route.name,
    )
    for routes in (scoring_routes, openai_routes, status_routes):
        app.include_router(routes.router)
    return app


def description() -> dict[str, Any]:
    """It is the same for every model."""
    document = _routed_app().openapi()
    for name, schema in document["components"]["schemas"].items():
        if name in _RESULTS:  # `to_dict` gives every field but the private ones, even those with a default
            schema["properties"] = {field: kind for field, kind in schema["properties"].items() if field[0] != "_"}
            schema["required"] = list(schema["properties"])
    bearer = {"type": "http", "scheme": "bearer", "description": "Needed if the service was started with a token."}
    document["components"]["securitySchemes"] = {"token": bearer}
    return document | {"security": [{"token": []}, {}]}


def make_app(engine: Engine, admission: Admission) -> FastAPI:
    app, document = _routed_app(), description()
    app.state.engine, app.state.admission = engine, admission
    answer_errors(app)

    @app.get("/openapi.json")
    async def openapi() -> JSONResponse:
        return JSONResponse(document)

    return app
