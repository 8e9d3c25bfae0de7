"""The routes that tell of the service itself. They need no worker, so they answer under any load."""

from typing import Literal

from fastapi import APIRouter, Request
from pydantic import BaseModel, Field

from l2asr._service.errors import documented
from l2asr._serving.admission import Admission, Limits

router = APIRouter()


class Health(BaseModel):
    status: Literal["ok"]
    workers: int
    in_hand: int = Field(description="The requests that are being worked on, or wait.")
    limits: Limits


class ListedModel(BaseModel):
    id: str
    object: Literal["model"]
    created: int = Field(description="Always 0.")
    owned_by: str


class ModelList(BaseModel):
    object: Literal["list"]
    data: list[ListedModel]


@router.get("/health", responses=documented(403), openapi_extra={"security": [{}]})
async def health(request: Request) -> Health:
    """It needs no token. The port opens only when the model is ready."""
    admission: Admission = request.app.state.admission
    return Health(status="ok", workers=admission.num_jobs, in_hand=admission.in_hand, limits=admission.limits)


@router.head("/health", include_in_schema=False)
async def health_without_body() -> None:
    """Some monitors ask in this way."""


@router.get("/v1/models", responses=documented(401, 403))
async def models(request: Request) -> ModelList:
    """The service's one model, as OpenAI's API lists them."""
    only = ListedModel(id=request.app.state.engine.name, object="model", created=0, owned_by="l2asr")
    return ModelList(object="list", data=[only])
