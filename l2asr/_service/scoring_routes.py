"""The routes that answer as `l2asr assess` and `l2asr align` do."""

import json
from typing import Annotated, Any

from fastapi import APIRouter, Form, Request, Response, UploadFile
from fastapi.responses import JSONResponse
from pydantic import BaseModel, Field

from l2asr._runtime.model.api import Strictness
from l2asr._runtime.results.assessment import Assessment
from l2asr._runtime.results.transcript import Transcript
from l2asr._service.engine import Engine
from l2asr._service.errors import FieldError, documented
from l2asr._service.intake import AdmittedRoute, warning_header, worked_on

_LONGEST_TEXT, _LONGEST_LEXICON = 10_000, 100_000

router = APIRouter(route_class=AdmittedRoute, responses=documented())


class AlignForm(BaseModel, extra="forbid"):
    file: UploadFile = Field(description="The recording.")
    text: str = Field(max_length=_LONGEST_TEXT, description="The words that were said.")


class AssessForm(BaseModel, extra="forbid"):
    file: UploadFile = Field(description="The recording.")
    text: str = Field("", max_length=_LONGEST_TEXT, description="What should be said. Needed unless `unscripted`.")
    strictness: Strictness = Field("normal", description="How readily a sound is called wrong. It moves no score.")
    unscripted: bool = Field(False, description="Score speech that has no text, against the model's own transcript.")
    lexicon: str = Field(
        "", max_length=_LONGEST_LEXICON, description='Right pronunciations, as JSON: `{"live": "L IH1 V"}`.'
    )
    mask: bool = Field(False, description="Hide offensive words that the model heard.")


def _mapping_in(lexicon: str) -> dict[str, Any]:
    try:
        if isinstance(mapping := json.loads(lexicon or "{}"), dict):
            return mapping
    except (ValueError, RecursionError):
        pass
    raise FieldError("lexicon", 'the lexicon is not a JSON object. Give such as {"live": "L IH1 V"}.')


@router.post("/v1/assess", response_model=Assessment)
async def assess(request: Request, form: Annotated[AssessForm, Form(media_type="multipart/form-data")]) -> Response:
    """Scores how well a text was said. The reply is one object of `l2asr assess --format json`."""
    if not (form.text or form.unscripted):
        raise FieldError("text", "the field `text` is missing or empty. Add what should be said, or unscripted=true.")
    options = form.model_dump(include={"strictness", "unscripted", "mask"})
    found, warnings = await worked_on(
        request, Engine.assess, form.file, text=form.text or None, lexicon=_mapping_in(form.lexicon), **options
    )
    return JSONResponse(found.to_dict(), headers=warning_header(warnings))


@router.post("/v1/align", response_model=Transcript)
async def align(request: Request, form: Annotated[AlignForm, Form(media_type="multipart/form-data")]) -> Response:
    """Finds the times of a known text's words and phones. The reply is that of `l2asr align`."""
    found, warnings = await worked_on(request, Engine.align, form.file, text=form.text)
    return JSONResponse(found.to_dict(), headers=warning_header(warnings))
