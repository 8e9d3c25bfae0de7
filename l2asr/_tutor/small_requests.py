"""Requests whose body is a little JSON. FastAPI itself would take in a body of any size, for any length of time."""

from typing import TypeVar

from fastapi import Request
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel, ValidationError

from l2asr._serving.uploads import Uploads

_MOST_BYTES = 20_000

Fields = TypeVar("Fields", bound=BaseModel)


class SmallRequests:
    def __init__(self) -> None:
        self._uploads = Uploads(_MOST_BYTES, "This text is too long. Shorten it.")

    async def fields_of(self, request: Request, form: type[Fields]) -> Fields:
        try:
            return form.model_validate_json(await self._uploads.body_of(request))
        except ValidationError as error:
            raise RequestValidationError(error.errors()) from None
