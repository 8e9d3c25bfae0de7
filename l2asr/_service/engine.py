"""The service's work, which is done in its workers."""

import io
import warnings
from collections.abc import Callable
from dataclasses import replace
from typing import Any, Generic, NamedTuple, TypeVar

from l2asr._errors import UserError
from l2asr._formats.audio import AudioBytes
from l2asr._runtime.model.api import Model
from l2asr._runtime.results.assessment import Assessment
from l2asr._runtime.results.transcript import Transcript

Found = TypeVar("Found", Assessment, Transcript)


class Errand(NamedTuple):
    upload: AudioBytes
    options: dict[str, Any]  # of the model's method


class Outcome(NamedTuple, Generic[Found]):
    found: Found
    warnings: list[str]  # what a command would have printed


def _outcome(method: Callable[..., Found], errand: Errand) -> Outcome[Found]:
    file = io.BytesIO(errand.upload.content)
    file.name = errand.upload.name  # which gives the id, and stands in messages
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        found = method(file, **errand.options)
    # The speaker would be named after the server's own folder.
    return Outcome(
        replace(found, speaker="speaker"), [str(each.message) for each in caught if each.category is UserWarning]
    )


class Engine:
    def __init__(self, model: Model) -> None:
        self._model, self.name, self.is_english = model, model.system, model._lexicon.english

    def warm_up(self) -> None:
        self._model.warm_up()

    def assess(self, errand: Errand) -> Outcome[Assessment]:
        if not (self._model.has_scorer or self.is_english):
            raise UserError("this service's model has no scorer, so it cannot assess. Start it with another --model.")
        return _outcome(self._model.assess, errand)

    def align(self, errand: Errand) -> Outcome[Transcript]:
        return _outcome(self._model.align, errand)

    def transcribe(self, errand: Errand) -> Outcome[Transcript]:
        return _outcome(self._model.transcribe, errand)
