"""The service's web application, and its description in OpenAPI."""

from typing import Any

from fastapi import FastAPI
from fastapi.responses import JSONResponse

from l2asr._service import openai_routes, scoring_routes, status_routes
from l2asr._service.engine import Engine
from l2asr._service.errors import answer_errors
from l2asr._serving.admission import Admission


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
    for schema in document["components"]["schemas"].values():  # `to_dict` leaves out the private fields
        for name in [name for name in schema["properties"] if name.startswith("_")]:
            del schema["properties"][name]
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
