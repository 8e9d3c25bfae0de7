"""Scores the pronunciation of recordings whose text is known."""

from collections.abc import Iterator, Sequence

import numpy as np

from l2asr._errors import UserError
from l2asr._jobs.workers import Workers
from l2asr._problems import some
from l2asr._runtime.inputs.readings import Reading
from l2asr._runtime.model.amounts import words_as_said
from l2asr._runtime.model.front_end import RecordingFeatures
from l2asr._runtime.model.recogniser import Recogniser
from l2asr._runtime.model.warm_up import warm_up_assessment
from l2asr._runtime.results.assessment import AssessedPhone, AssessedWord, Assessment
from l2asr._runtime.scorer.scorer import Scores, WordScore
from l2asr._runtime.text.marks import said_in

_MOST_SECONDS, _MOST_WORDS = 300, 1000  # placing the words takes memory for each word at each moment
_LEAST_RECORDINGS_A_JOB = 8


def _word(word: str, scored: WordScore, start: float, row_seconds: float) -> AssessedWord:
    phones = tuple(
        AssessedPhone(phone, round(score, 2), heard, *(round(start + row * row_seconds, 2) for row in rows or ()))
        for phone, score, heard, rows in scored.phones
    )
    return AssessedWord(word, round(scored.score, 1), scored.said, phones, phones[0].start, phones[-1].end)


def _scores(recogniser: Recogniser, recording: RecordingFeatures, words: Sequence[str]) -> Scores:
    listed: dict[str, list[tuple[str, ...]]] = {word: [] for word in words}
    for pronunciation, canonical in sorted(
        recogniser.canonical.spoken(words), key=lambda entry: -entry.pronunciation.probability
    ):
        listed[pronunciation.word] += [canonical] * (recogniser.scorer.phone_numbers.keys() >= set(canonical))
    if not words:
        raise UserError("the text has no word. Give the words that should be said.")
    if lacking := [word for word, pronunciations in listed.items() if not pronunciations]:
        raise UserError(f"no pronunciation can be guessed for {some(lacking)}. Spell it with the lexicon's letters.")
    if recording.seconds > _MOST_SECONDS or len(words) > _MOST_WORDS:
        raise UserError(f"only {_MOST_SECONDS} seconds and {_MOST_WORDS:,} words can be assessed at once. Divide it.")
    frames = recording.pieces[0].frames if recording.pieces else np.zeros((0, 0))
    return recogniser.scorer.score(frames, [listed[word] for word in words])


def assess_features(recogniser: Recogniser, recording: RecordingFeatures, words: Sequence[str]) -> Assessment:
    """The recording must be in one piece, or none."""
    source, start = recording.source, recording.pieces[0].start if recording.pieces else 0.0
    try:
        scores, problem = _scores(recogniser, recording, words), recording.problem
    except UserError as error:
        scores, problem = Scores.of_nothing(), recording.problem or f"{source.id}: {error}"
    row_seconds = recogniser.scorer.listeners.row_seconds
    assessed = [
        _word(word, word_score, start, row_seconds) for word, word_score in zip(words, scores.words, strict=False)
    ]
    return Assessment(
        source.id,
        source.speaker,
        round(recording.seconds, 3),
        " ".join(words),
        words=tuple(assessed or (AssessedWord(word, 0.0, False, ()) for word in words)),
        problem=problem,
        **{name: round(score, 2) for name, score in scores.sentence.items()},
    )


def assess(recogniser: Recogniser, reading: Reading) -> Assessment:
    (recording,) = recogniser.front_end.speaker_features([reading.source], cut=False).recordings
    pieces = recording.pieces if recording.seconds <= _MOST_SECONDS else []
    return assess_features(recogniser, recording, words_as_said(recogniser, pieces, said_in(reading.text)))


def assess_readings(recogniser: Recogniser, readings: Sequence[Reading], num_jobs: int = 0) -> Iterator[Assessment]:
    """In their order. With no jobs, this process does the work."""
    # Guesses all the missing pronunciations at once.
    recogniser.canonical.spoken(word for reading in readings for word in recogniser.canonical.words_of(reading.text))
    if (num_jobs := min(num_jobs, len(readings) // _LEAST_RECORDINGS_A_JOB)) > 1:
        warm_up_assessment(recogniser)  # once, instead of in every job
    with Workers(recogniser, num_jobs if num_jobs > 1 else 0) as workers:
        yield from workers.map(assess, readings)
