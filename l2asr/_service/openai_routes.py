"""Transcription as OpenAI's API has it, so that its clients need only another address."""

import re
from typing import Annotated, Literal

from fastapi import APIRouter, Form, Request, Response, UploadFile
from fastapi.responses import JSONResponse, PlainTextResponse
from pydantic import BaseModel, Field

from l2asr._runtime.results.transcript import Transcript
from l2asr._service.engine import Engine
from l2asr._service.errors import FieldError, documented
from l2asr._service.intake import AdmittedRoute, warning_header, worked_on
from l2asr._service.segments import Segment, segments_of, srt_text, vtt_text

Granularity = Literal["word", "segment"]

# These would change what the reply holds. Other fields that are unknown here only steer OpenAI's own models.
_NOT_OFFERED = {"include": "log probabilities of tokens", "known_speaker_names": "speakers' names"}
_ENGLISH = re.compile(r"(en|eng|english|auto)([-_].*)?", re.IGNORECASE)

router = APIRouter(route_class=AdmittedRoute, responses=documented())


class TranscriptionForm(BaseModel, extra="allow"):
    """Other fields, such as `prompt`, have no effect. The reply's header `X-Warning` names them."""

    file: UploadFile = Field(description="The recording.")
    model: str = Field("", description="Any name will do: the service has one model.")
    language: str = Field("", description="An English model refuses any other language.")
    response_format: Literal["json", "text", "srt", "vtt", "verbose_json"] = "json"
    granularities: list[Granularity] = Field(
        [], alias="timestamp_granularities[]", description="For `verbose_json`. The default is `segment`."
    )
    timestamp_granularities: list[Granularity] = Field([], description="The same, as some clients spell it.")
    temperature: float = Field(0, ge=0, le=1, description="It has no effect: the search is never random.")
    stream: bool = Field(False, description="Only false is taken.")
    punctuate: bool = Field(True, description="If false, the text is in capitals, with no punctuation.")
    mask: bool = Field(False, description="Hide offensive words.")


class Transcription(BaseModel):
    text: str


class TimedWord(BaseModel):
    word: str
    start: float
    end: float


class VerboseTranscription(BaseModel):
    task: Literal["transcribe"]
    language: Literal["english", "unknown"]
    duration: float
    text: str
    segments: list[Segment] | None = None
    words: list[TimedWord] | None = None


def _check(form: TranscriptionForm, is_english: bool) -> None:
    if form.stream:
        raise FieldError("stream", "this service does not stream. Leave out `stream`.")
    for name in form.model_extra or {}:
        if wanted := _NOT_OFFERED.get(field := name.removesuffix("[]")):
            raise FieldError(field, f"this service gives no {wanted}. Leave out `{field}`.")
    if is_english and form.language and not _ENGLISH.fullmatch(form.language):
        raise FieldError("language", "this service's model knows only English. Give language=en, or leave it out.")
    if (form.granularities or form.timestamp_granularities) and form.response_format != "verbose_json":
        raise FieldError("timestamp_granularities", "only verbose_json has times. Add response_format=verbose_json.")


def _verbose(transcript: Transcript, form: TranscriptionForm, is_english: bool) -> VerboseTranscription:
    wanted = form.granularities + form.timestamp_granularities or ["segment"]
    words = [TimedWord(word=word.word, start=word.start, end=word.end) for word in transcript.words]
    return VerboseTranscription(
        task="transcribe",
        language="english" if is_english else "unknown",
        duration=transcript.duration,
        text=transcript.text,
        segments=segments_of(transcript) if "segment" in wanted else None,
        words=words if "word" in wanted else None,
    )


def _reply(transcript: Transcript, form: TranscriptionForm, is_english: bool) -> Response:
    match form.response_format:
        case "json":
            return JSONResponse(Transcription(text=transcript.text).model_dump())
        case "verbose_json":
            return JSONResponse(_verbose(transcript, form, is_english).model_dump(exclude_none=True))
        case "text":
            return PlainTextResponse(f"{transcript.text}\n")
        case "srt":
            return PlainTextResponse(srt_text(segments_of(transcript)))
        case "vtt":
            return PlainTextResponse(vtt_text(segments_of(transcript)))


@router.post(
    "/v1/audio/transcriptions",
    response_model=VerboseTranscription | Transcription,
    responses={200: {"content": {"text/plain": {"schema": {"type": "string"}}}}},
)
async def transcribe(
    request: Request, form: Annotated[TranscriptionForm, Form(media_type="multipart/form-data")]
) -> Response:
    """Writes down what was said. The formats `text`, `srt` and `vtt` come as plain text."""
    _check(form, is_english := request.app.state.engine.is_english)
    transcript, warnings = await worked_on(
        request, Engine.transcribe, form.file, punctuate=form.punctuate, mask=form.mask
    )
    if ignored := [*(form.model_extra or {}), *["temperature"] * bool(form.temperature)]:
        warnings.append(f"These fields have no effect here: {', '.join(ignored)}.")
    reply = _reply(transcript, form, is_english)
    reply.headers.update(warning_header(filter(None, [transcript.problem, *warnings])))
    return reply
