"""How a text was delivered: when each word sounds, the extra words, the pauses and the rate."""

import itertools
from collections.abc import Iterator
from dataclasses import replace
from typing import TypeVar

import numpy as np

from l2asr._runtime.features.loudness import runs
from l2asr._runtime.model.extra_words import ExtraSpeech
from l2asr._runtime.model.fluency import with_hesitations_counted
from l2asr._runtime.model.front_end import Piece, RecordingFeatures
from l2asr._runtime.model.recogniser import Recogniser
from l2asr._runtime.results.assessment import AssessedPhone, AssessedWord, Assessment, ExtraWord, Pause

_LEAST_PAUSE_SECONDS = 0.3
_Timed = TypeVar("_Timed", AssessedPhone, AssessedWord, ExtraWord)
_Span = tuple[float, float]


def _within(part: _Timed, duration: float) -> _Timed:
    """A piece may reach beyond its recording, into the quiet that was added to a tight edge."""
    if part.start is None or part.end is None or 0 < part.start <= part.end <= duration:
        return part
    return replace(part, start=min(max(0.0, part.start), duration), end=min(max(0.0, part.end), duration))


def _pauses(speech: list[_Span], piece: Piece, frame_seconds: float) -> Iterator[Pause]:
    """Whatever lies between words, even a breath; and a silence that breaks a word."""
    spans = [(before[1], after[0]) for before, after in itertools.pairwise(speech)]
    if piece.sounding is not None:
        quiet = np.round(piece.start + runs(~piece.sounding) * frame_seconds, 2)
        quiet = quiet[quiet[:, 1] - quiet[:, 0] >= _LEAST_PAUSE_SECONDS].tolist()
        spans += [(start, end) for start, end in quiet if any(first < start and end < last for first, last in speech)]
    return (Pause(start, end) for start, end in sorted(spans) if round(end - start, 2) >= _LEAST_PAUSE_SECONDS)


def with_delivery(
    recogniser: Recogniser, recording: RecordingFeatures, assessment: Assessment, extra: ExtraSpeech, text: str
) -> Assessment:
    """`text` is the one that the words' spans point into. Its punctuation shows where a pause is due."""
    duration = assessment.duration
    words = tuple(
        _within(replace(word, phones=tuple(_within(phone, duration) for phone in word.phones)), duration)
        for word in assessment.words
    )
    extras, attempts = ([_within(one, duration) for one in part] for part in extra)
    said = [(word.start or 0.0, word.end or 0.0) for word in words if word.said]
    speech = sorted([*said, *((extra.start, extra.end) for extra in extras + attempts)])
    seconds = speech[-1][1] - speech[0][0] if speech else 0
    delivered = replace(
        assessment,
        words=words,
        extra_words=tuple(extras),
        pauses=tuple(_pauses(speech, recording.pieces[0], recogniser.acoustic.feature_shape[1])),
        words_per_minute=round(60 * len(said) / seconds, 1) if seconds else 0.0,
    )
    return with_hesitations_counted(delivered, text)
