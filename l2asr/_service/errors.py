"""Every error of the service has the shape of OpenAI's, so that one piece of a caller's code can read them all."""

import json
from collections.abc import Mapping
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel, Field
from starlette.exceptions import HTTPException

from l2asr._errors import UserError

_KINDS = {
    400: ("invalid_request", "A field is missing or wrong, or the recording cannot be read or does not fit its text."),
    401: ("invalid_api_key", "The service has a token, and the request lacks it."),
    403: ("forbidden", "The request came from a web page, or under a name that the service does not know."),
    408: ("upload_stalled", "The upload stalled."),
    413: ("too_large", "The upload is too large, or the recording too long."),
    500: ("worker_failed", "A worker failed on this request."),
    503: ("busy", "The queue is full, or the service is stopping. `Retry-After` says when to try again."),
}
_ROUTES = "POST to /v1/assess, /v1/align or /v1/audio/transcriptions; /openapi.json describes them."
_LONGEST_MESSAGE = 1000  # it may quote what was sent


class Error(BaseModel):
    message: str = Field(description="The cause and the remedy.")
    type: str
    param: str | None = Field(description="The field at fault, if one is known.")
    code: str | None


class ErrorReply(BaseModel):
    error: Error


class FieldError(UserError):
    def __init__(self, field: str, message: str) -> None:
        super().__init__(message)
        self.field = field


def documented(*statuses: int) -> dict[int | str, dict[str, Any]]:
    """For OpenAPI; all of them if none is named. A default keeps FastAPI from listing its own error 422."""
    listed: dict[int | str, str] = {status: _KINDS[status][1] for status in statuses or _KINDS}
    listed["default"] = "Any other error."
    return {status: {"model": ErrorReply, "description": text} for status, text in listed.items()}


def error_reply(
    status: int, message: str, field: str | None = None, headers: Mapping[str, str] | None = None
) -> Response:
    error = {
        "message": message[:_LONGEST_MESSAGE],
        "type": "server_error" if status >= 500 else "invalid_request_error",
        "param": field,
        "code": _KINDS[status][0] if status in _KINDS else None,
    }
    return Response(json.dumps({"error": error}), status, headers, "application/json")


def _field_fault(fault: Mapping[str, Any]) -> tuple[str, str]:
    field = str(fault["loc"][1]) if len(fault["loc"]) > 1 else "file"
    if field == "file":
        return "there is no file. Send multipart/form-data with the recording as `file`, as in -F file=@a.wav.", field
    if fault["type"] == "missing":
        return f"the field `{field}` is missing or empty. Add it to the form.", field
    if fault["type"] == "extra_forbidden":
        return f"this route has no field `{field}`. Check its spelling in /openapi.json.", field
    if fault["type"] == "string_type":
        return f"the field `{field}` is a file. Send the text itself, as in -F '{field}=<a.txt'.", field
    return f"the field `{field}` is wrong. {fault['msg']}.", field


def answer_errors(app: FastAPI) -> None:
    @app.exception_handler(HTTPException)
    async def refused(request: Request, error: HTTPException) -> Response:
        message = f"{error.detail}. {_ROUTES}" if error.status_code in (404, 405) else error.detail
        return error_reply(error.status_code, message, headers=error.headers)

    @app.exception_handler(RequestValidationError)
    async def malformed(request: Request, error: RequestValidationError) -> Response:
        return error_reply(400, *_field_fault(error.errors()[0]))

    @app.exception_handler(UserError)
    async def unusable(request: Request, error: UserError) -> Response:
        return error_reply(400, str(error), error.field if isinstance(error, FieldError) else None)
