"""The stretches of a recording that a transcript's times mark, and their frames, a few minutes at a time."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

from l2asr._formats.audio import MAX_UTTERANCE_SECONDS
from l2asr._formats.turns import Turn
from l2asr._runtime.inputs.sources import Source
from l2asr._runtime.model.front_end import FrontEnd, Piece
from l2asr._runtime.model.sections import Section, Tape

_MARGIN_SECONDS = 0.3
_HELD_SECONDS = MAX_UTTERANCE_SECONDS - 1

Span = tuple[float, float]


def stretches_of(turns: Sequence[Turn]) -> list[Turn]:
    """Subtitles' times are loose, so turns that nearly touch are aligned as one, and with a margin."""
    if not all(turn.span for turn in turns):
        return [Turn(" ".join(turn.text for turn in turns))]
    texts: list[list[str]] = []
    spans: list[tuple[float, float]] = []
    for (start, end), text in sorted(
        ((turn.span, turn.text) for turn in turns if turn.span), key=lambda timed_text: timed_text[0]
    ):
        if spans and start - _MARGIN_SECONDS <= spans[-1][1]:
            spans[-1] = spans[-1][0], max(spans[-1][1], end + _MARGIN_SECONDS)
            texts[-1].append(text)
        else:
            spans.append((max(start - _MARGIN_SECONDS, 0), end + _MARGIN_SECONDS))
            texts.append([text])
    return [Turn(" ".join(turn_texts), span) for turn_texts, span in zip(texts, spans, strict=True)]


def _pieces(front_end: FrontEnd, source: Source, sections: Sequence[Section]) -> list[list[Piece]]:
    """For each section, in the recording's time. A GMM adapts to them together."""
    parts = [front_end.source_of(section.samples, source, number) for number, section in enumerate(sections)]
    return [
        [replace(piece, start=section.start + piece.start) for piece in part.pieces]
        for part, section in zip(front_end.speaker_features(parts).recordings, sections, strict=True)
    ]


@dataclass
class _PiecesOfLongSpan:
    """Too many to keep, so each pass over them reads the recording again. The first goes on with `tape`."""

    front_end: FrontEnd
    source: Source
    span: Span
    tape: Tape | None

    def __iter__(self) -> Iterator[Piece]:
        tape, self.tape = self.tape or Tape(self.source, self.front_end.sample_rate), None
        for section in tape.sections(*self.span):
            yield from _pieces(self.front_end, self.source, [section])[0]


def pieces_of(front_end: FrontEnd, source: Source, tape: Tape, stretches: Sequence[Turn]) -> Iterator[Iterable[Piece]]:
    """For each stretch. Use them before you ask for the next."""
    spans = [stretch.span or (0.0, math.inf) for stretch in stretches]
    while spans:
        horizon = spans[0][0] + _HELD_SECONDS
        ends_sooner = len(tape.between(spans[0][0], horizon)) < (_HELD_SECONDS - 1) * front_end.sample_rate
        if near := [(start, max(start, min(end, horizon))) for start, end in spans if ends_sooner or end <= horizon]:
            yield from _pieces(front_end, source, [Section(start, tape.between(start, end)) for start, end in near])
        else:
            yield _PiecesOfLongSpan(front_end, source, spans[0], tape)
        spans = spans[len(near) or 1 :]
