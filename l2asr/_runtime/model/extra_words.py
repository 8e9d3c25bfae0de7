"""Finds and names the speech that lies outside the words of a text that were said."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from l2asr._arrays import Array, offsets_of
from l2asr._runtime.acoustic.aligner import ALIGNMENT_SCALE, align_scores
from l2asr._runtime.decoding.sentences import Sentence
from l2asr._runtime.features.held_voice import held_voice
from l2asr._runtime.features.loudness import runs
from l2asr._runtime.graphs.utterance import expand_sentences
from l2asr._runtime.model.front_end import Piece, RecordingFeatures
from l2asr._runtime.model.pauses import LONGEST_PIECE_SECONDS
from l2asr._runtime.model.recogniser import Recogniser
from l2asr._runtime.model.transcribe import first_pass
from l2asr._runtime.model.windowed_alignment import WIDE_BEAMS, segments_of_words, steered_by_loudness
from l2asr._runtime.results.assessment import AssessedWord, ExtraWord

FILLERS = "UM", "UH", "ER", "AH", "EH", "HMM", "MM", "HM"
_VOICE_DB, _LEAST_PEAK_DB = -18, -11  # relative to loud speech. Breaths and the tails of words lie below them.
_LEAST_VOICE_SECONDS = 0.09
_PARTING_SECONDS = 0.5  # of quiet, between stretches that are recognised apart
_LEAST_SPEECH_NATS = 50.0  # by which phones must fit a stretch's voice better than a pause does
_MOST_REPEATED_WORDS = 6
# What is said beside a text is mostly its own words again, or a filler. The language model does not know that.
_REPEAT_BONUS_NATS, _FILLER_BONUS_NATS = 45.0, 15.0
_LEAST_HELD_SECONDS, _HELD_BONUS_NATS = 0.25, 60.0  # a voice that is held so long on one pitch is probably a filler
_LEAST_LAST_HELD_SECONDS = 0.5  # after the text, where few hesitate, and many hum or handle the microphone


class ExtraSpeech(NamedTuple):
    words: list[ExtraWord]
    attempts: list[ExtraWord]  # at words that count as omitted. They are neither extra words nor pauses.


class _Gap(NamedTuple):
    """Between two words that were said, or before the first, or after the last."""

    start: float
    end: float
    before: list[str]  # the nearest words of the text, in its order, as are the next two
    omitted: list[str]
    after: list[str]


def _gaps(words: Sequence[AssessedWord]) -> Iterator[_Gap]:
    said, text = [at for at, word in enumerate(words) if word.said], [word.word for word in words]
    for left, right in itertools.pairwise([-1, *said, len(words)]):
        yield _Gap(
            (words[left].end or 0.0) if left >= 0 else -np.inf,
            (words[right].start or 0.0) if right < len(words) else np.inf,
            text[max(left + 1 - _MOST_REPEATED_WORDS, 0) : left + 1],
            text[left + 1 : right],
            text[right : right + _MOST_REPEATED_WORDS],
        )


def _voiced_stretches(piece: Piece, gap: _Gap, frame_seconds: float) -> Iterator[Piece]:
    assert piece.sounding is not None and piece.voice_db is not None
    first, last = (round(min(max((time - piece.start) / frame_seconds, 0), len(piece.frames))) for time in gap[:2])
    if first >= last or piece.voice_db[first:last].max() <= _LEAST_PEAK_DB:
        return
    spans: list[slice] = []
    longest = round(LONGEST_PIECE_SECONDS / frame_seconds)
    for start, end in (runs(piece.sounding[first:last]) + first).tolist():
        if spans and (start - spans[-1].stop) * frame_seconds < _PARTING_SECONDS and end - spans[-1].start <= longest:
            start = spans.pop().start
        spans += [slice(at, min(at + longest, end)) for at in range(start, end, longest)]
    for span in spans:
        levels = piece.voice_db[span]
        if levels.max() > _LEAST_PEAK_DB and (levels > _VOICE_DB).sum() * frame_seconds >= _LEAST_VOICE_SECONDS:
            start = piece.start + span.start * frame_seconds
            yield Piece(piece.name, start, piece.frames[span], None, piece.sounding[span], levels)


def _is_speech(stretch: Piece, scores: Array, is_pause: Array) -> bool:
    assert stretch.voice_db is not None
    margins = scores[:, ~is_pause].max(axis=1) - scores[:, is_pause].max(axis=1)
    voiced = np.repeat(stretch.voice_db > _VOICE_DB, len(scores) // len(stretch.frames))
    return bool(margins[voiced].sum() > _LEAST_SPEECH_NATS)


def _repeats(gap: _Gap) -> dict[Sentence, float]:
    """Each with its bonus."""
    counts = range(1, _MOST_REPEATED_WORDS + 1)
    repeats = [tuple(words) for count in counts for words in (gap.before[-count:], gap.after[:count]) if words]
    return {words: _REPEAT_BONUS_NATS * len(words) ** 0.5 for words in repeats}


def _best_fitting(
    recogniser: Recogniser, stretch: Piece, scores: Array, bonuses: dict[Sentence, float]
) -> list[ExtraWord]:
    """The words of one of the sentences, chosen by the sound and the bonuses, with no language model."""
    model, words = recogniser.acoustic, {recogniser.lang.dictionary.unknown_word, *itertools.chain(*bonuses)}
    entries = [entry.pronunciation for entry in recogniser.canonical.spoken(words)]
    known = {entry.word for entry in entries}
    if not (sentences := [sentence for sentence in bonuses if known.issuperset(sentence)]):
        return []
    graph = expand_sentences(model, recogniser.lang.lexicon_of(entries), sentences)
    graph.end_cost[:] -= ALIGNMENT_SCALE * np.array([bonuses[sentence] for sentence in sentences])[graph.end_sentence]
    steered = steered_by_loudness(model, stretch, scores, model.is_silence_pdf)
    alignment, _ = align_scores(graph, steered, np.maximum(graph.pdf, 0), WIDE_BEAMS)
    times = np.round(stretch.start + offsets_of(alignment.length) * model.frame_seconds, 2).tolist()
    return [
        ExtraWord(entries[alignment.entry[segments[0]]].word, "other", times[segments[0]], times[segments[-1] + 1])
        for segments in segments_of_words(alignment)
    ]


def _recognised(recogniser: Recogniser, scores: Array) -> Sentence:
    searcher = recogniser.searcher
    return first_pass(recogniser, searcher.words(searcher.search(scores)), 1).sentences[0]


def _held_voice(
    recogniser: Recogniser, recording: RecordingFeatures, stretch: Piece, least: float
) -> tuple[float, float] | None:
    if recording.samples is None:
        return None
    rate, offset = recogniser.front_end.sample_rate, max(stretch.start, 0)
    last = stretch.start + len(stretch.frames) * recogniser.acoustic.feature_shape[1]
    start, end = held_voice(recording.samples[round(offset * rate) : max(round(last * rate), 0)], rate)
    return (round(offset + start, 2), round(offset + end, 2)) if end - start >= least else None


def _heard(recogniser: Recogniser, recording: RecordingFeatures, stretch: Piece, gap: _Gap) -> list[ExtraWord]:
    held = _held_voice(recogniser, recording, stretch, _LEAST_HELD_SECONDS if gap.after else _LEAST_LAST_HELD_SECONDS)
    fillers: dict[Sentence, float] = {(word,): _HELD_BONUS_NATS if held else _FILLER_BONUS_NATS for word in FILLERS[:2]}
    scores = recogniser.acoustic.log_likelihoods(stretch.frames)
    if _is_speech(stretch, scores, recogniser.acoustic.is_silence_pdf) and (words := _recognised(recogniser, scores)):
        found = _best_fitting(recogniser, stretch, scores, {words: 0.0} | fillers | _repeats(gap))
    else:
        found = _best_fitting(recogniser, stretch, scores, fillers) if held else []
    if held and len(found) == 1 and found[0].word in FILLERS:  # the network hears little of it, and cannot time it
        return [replace(found[0], start=held[0], end=held[1])]
    return found


def _sorted_out(extras: list[ExtraWord], gap: _Gap) -> Iterator[ExtraWord]:
    """With their kinds, and inside the gap."""
    reach = sum(extra.word not in FILLERS for extra in extras) + 1  # as far as so many words can have gone back
    near = {*gap.before[-reach:], *gap.after[:reach]}
    for extra in extras:
        kind = "repeat" if extra.word in near else "filler" if extra.word in FILLERS else "other"
        yield ExtraWord(extra.word, kind, max(extra.start, gap.start), min(extra.end, gap.end))


def extra_speech(recogniser: Recogniser, recording: RecordingFeatures, words: Sequence[AssessedWord]) -> ExtraSpeech:
    """The cheap tests come first, so that the recogniser's graph does not even load for a clean reading."""
    piece, found = recording.pieces[0], ExtraSpeech([], [])
    for gap in _gaps(words) if piece.sounding is not None else ():
        stretches = _voiced_stretches(piece, gap, recogniser.acoustic.feature_shape[1])
        heard = [extra for stretch in stretches for extra in _heard(recogniser, recording, stretch, gap)]
        for extra in _sorted_out(heard, gap):
            (found.attempts if extra.word in gap.omitted else found.words).append(extra)
    return found
