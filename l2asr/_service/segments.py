"""A transcript in OpenAI's segments, and those as subtitles."""

import html
import math
import statistics
import zlib
from collections.abc import Iterator, Sequence

from pydantic import BaseModel, Field

from l2asr._runtime.results.transcript import Transcript, Word, marks_after_words

# A segment must do as a subtitle: two lines of 42 characters, for up to 7 seconds.
_MOST_CHARACTERS, _MOST_SECONDS, _PAUSE_SECONDS = 84, 7.0, 1.0
_SENTENCE_ENDS = ".", "?", "!", "。"
_LEAST_CONFIDENCE = 0.005  # confidences are rounded, and 0 has no logarithm

_Written = tuple[Word, str]  # with its text and the marks after it


class Segment(BaseModel):
    id: int
    start: float
    end: float
    text: str = Field(description="It starts with a space, so that the segments' texts can be joined as they are.")
    avg_logprob: float = Field(description="The mean logarithm of its words' confidences.")
    compression_ratio: float
    no_speech_prob: float = Field(description="Always 0: silence gets no segment.")
    seek: int = Field(description="Always 0.")
    temperature: float = Field(description="Always 0.")
    tokens: list[int] = Field(description="Always empty.")


def _text_of(run: Sequence[_Written]) -> str:
    return "".join(text for _, text in run).strip()


def _utterances(transcript: Transcript) -> Iterator[list[_Written]]:
    """Each ends with its sentence, or at a long pause."""
    run: list[_Written] = []
    for word, marks in zip(transcript.words, marks_after_words(transcript), strict=True):
        if run and (run[-1][1].rstrip().endswith(_SENTENCE_ENDS) or word.start - run[-1][0].end > _PAUSE_SECONDS):
            yield run
            run = []
        run.append((word, word.word + marks))
    if run:
        yield run


def _short_runs(run: list[_Written]) -> list[list[_Written]]:
    """A long one is cut near its middle, at a comma or a pause if it can be."""
    if len(run) == 1 or (len(_text_of(run)) <= _MOST_CHARACTERS and run[-1][0].end - run[0][0].start <= _MOST_SECONDS):
        return [run]

    def fitness(cut: int) -> float:
        (before, text), (after, _) = run[cut - 1], run[cut]
        return after.start - before.end + 0.3 * ("," in text) - abs(cut / len(run) - 0.5)

    best = max(range(1, len(run)), key=fitness)
    return _short_runs(run[:best]) + _short_runs(run[best:])


def _segment(number: int, run: Sequence[_Written]) -> Segment:
    text = _text_of(run)
    return Segment(
        id=number,
        start=run[0][0].start,
        end=run[-1][0].end,
        text=f" {text}",
        avg_logprob=statistics.fmean(math.log(max(word.confidence or 0, _LEAST_CONFIDENCE)) for word, _ in run),
        compression_ratio=len(text.encode()) / len(zlib.compress(text.encode())),
        no_speech_prob=0,
        seek=0,
        temperature=0,
        tokens=[],
    )


def segments_of(transcript: Transcript) -> list[Segment]:
    runs = [run for utterance in _utterances(transcript) for run in _short_runs(utterance)]
    return [_segment(number, run) for number, run in enumerate(runs)]


def _clock(seconds: float, point: str) -> str:
    minutes, milliseconds = divmod(round(seconds * 1000), 60_000)
    return f"{minutes // 60:02}:{minutes % 60:02}:{milliseconds // 1000:02}{point}{milliseconds % 1000:03}"


def srt_text(segments: Sequence[Segment]) -> str:
    return "".join(
        f"{cue.id + 1}\n{_clock(cue.start, ',')} --> {_clock(cue.end, ',')}\n{cue.text.strip()}\n\n" for cue in segments
    )


def vtt_text(segments: Sequence[Segment]) -> str:
    return "WEBVTT\n\n" + "".join(
        f"{_clock(cue.start, '.')} --> {_clock(cue.end, '.')}\n{html.escape(cue.text.strip(), quote=False)}\n\n"
        for cue in segments
    )
