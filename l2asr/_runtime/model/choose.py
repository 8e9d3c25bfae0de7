"""Decides which of a few texts was said."""

from collections.abc import Sequence

from l2asr._runtime.inputs.sources import Source
from l2asr._runtime.model.recogniser import Recogniser
from l2asr._runtime.model.reference_text import GivenPronunciations


def choose(recogniser: Recogniser, source: Source, texts: Sequence[str], given: GivenPronunciations) -> list[float]:
    raise NotImplementedError
