"""Scores the pronunciation of recordings, and says what went wrong."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from l2asr._errors import UserError
from l2asr._jobs.workers import Workers
from l2asr._problems import some
from l2asr._runtime.diagnosis.phones import plain
from l2asr._runtime.inputs.readings import Reading
from l2asr._runtime.model.delivery import with_delivery
from l2asr._runtime.model.front_end import RecordingFeatures
from l2asr._runtime.model.recogniser import Recogniser
from l2asr._runtime.model.reference_text import GivenPronunciations, ReferenceWord, listed_words, reference_words
from l2asr._runtime.model.transcribe import ranked_sentences
from l2asr._runtime.model.warm_up import warm_up_assessment
from l2asr._runtime.results.assessment import AssessedPhone, AssessedWord, Assessment, Syllable
from l2asr._runtime.scorer.scorer import Scores, WordScore
from l2asr._runtime.text.ipa import phone_ipa, word_ipa
from l2asr._runtime.text.syllables import syllable_slices

STRICTNESSES = "lenient", "normal", "strict"
_MOST_SECONDS, _MOST_WORDS = 300, 1000  # placing the words takes memory for each word at each moment
_LEAST_RECORDINGS_A_JOB = 8


@dataclass(frozen=True)
class AssessOptions:
    strictness: str = "normal"
    given: GivenPronunciations = field(default_factory=dict)
    unscripted: bool = False  # the readings' texts are passed over


def _word(word: ReferenceWord, scored: WordScore, start: float, row_seconds: float) -> AssessedWord:
    stressed = word.pronunciations[scored.pronunciation]
    phones = tuple(
        replace(
            AssessedPhone(phone, round(score, 2), heard, *(round(start + row * row_seconds, 2) for row in rows or ())),
            wrong=heard != phone,
            ipa=phone_ipa(marked),
        )
        for (phone, score, heard, rows, _), marked in zip(scored.phones, stressed, strict=True)
    )
    syllables = tuple(
        Syllable(tuple(map(plain, part)), word_ipa(part), due := any(p[-1] == "1" for p in part), due)
        for part in map(stressed.__getitem__, syllable_slices(stressed))
    )
    error = "omitted" if not scored.said else "mispronounced" if any(phone.wrong for phone in phones) else "none"
    times = phones[0].start, phones[-1].end
    return AssessedWord(
        word.word,
        round(scored.score, 1),
        scored.said,
        phones,
        *times,
        error,
        word_ipa(stressed),
        (),
        syllables,
        word.span,
    )


def _scores(recogniser: Recogniser, recording: RecordingFeatures, words: Sequence[ReferenceWord]) -> Scores:
    if not words:
        raise UserError("the text has no word. Give the words that should be said.")
    if lacking := list(dict.fromkeys(word.word for word in words if not word.pronunciations)):
        raise UserError(f"no pronunciation can be guessed for {some(lacking)}. Spell it with the lexicon's letters.")
    if recording.seconds > _MOST_SECONDS or len(words) > _MOST_WORDS:
        raise UserError(f"only {_MOST_SECONDS} seconds and {_MOST_WORDS:,} words can be assessed at once. Divide it.")
    piece = recording.pieces[0] if recording.pieces else None
    text = [[[*map(plain, phones)] for phones in word.pronunciations] for word in words]
    frames, sounding = (piece.frames, piece.sounding) if piece else (np.zeros((0, 0)), None)
    return Scores.of_words(*recogniser.scorer.rate_words(frames, text, sounding=sounding))


def _assess(recogniser: Recogniser, recording: RecordingFeatures, words: Sequence[ReferenceWord]) -> Assessment:
    source, start = recording.source, recording.pieces[0].start if recording.pieces else 0.0
    try:
        scores, problem = _scores(recogniser, recording, words), recording.problem
    except UserError as error:
        scores, problem = Scores.of_nothing(), recording.problem or f"{source.id}: {error}"
    row_seconds = recogniser.scorer.listeners.row_seconds
    assessed = [_word(word, score, start, row_seconds) for word, score in zip(words, scores.words, strict=False)]
    assessment = Assessment(
        source.id,
        source.speaker,
        round(recording.seconds, 3),
        " ".join(word.word for word in words),
        words=tuple(assessed or (AssessedWord(word.word, 0.0, False, (), error="omitted") for word in words)),
        problem=problem,
        **{name: round(score, 2) for name, score in scores.sentence.items()},  # type: ignore[arg-type]
    )
    return with_delivery(recogniser, recording, assessment) if assessed else assessment


def assess_features(recogniser: Recogniser, recording: RecordingFeatures, words: Sequence[str]) -> Assessment:
    """The recording must be in one piece, or none."""
    return _assess(recogniser, recording, listed_words(recogniser, words))


def assess(recogniser: Recogniser, reading: Reading, options: AssessOptions | None = None) -> Assessment:
    options = options or AssessOptions()
    (recording,) = recogniser.front_end.speaker_features([reading.source], cut=False).recordings
    pieces, text = recording.pieces if recording.seconds <= _MOST_SECONDS else [], reading.text
    if options.unscripted:
        text = " ".join(ranked_sentences(recogniser, pieces, 1)[0].sentences[0]) if pieces else ""
    found = _assess(recogniser, recording, reference_words(recogniser, pieces, text, options.given))
    return replace(found, unscripted=options.unscripted)


def _assess_in_job(shared: tuple[Recogniser, AssessOptions | None], reading: Reading) -> Assessment:
    return assess(shared[0], reading, shared[1])


def assess_readings(
    recogniser: Recogniser, readings: Sequence[Reading], num_jobs: int = 0, options: AssessOptions | None = None
) -> Iterator[Assessment]:
    """In their order. With no jobs, this process does the work."""
    # Guesses all the missing pronunciations at once.
    recogniser.canonical.spoken(word for reading in readings for word in recogniser.canonical.words_of(reading.text))
    if (num_jobs := min(num_jobs, len(readings) // _LEAST_RECORDINGS_A_JOB)) > 1:
        warm_up_assessment(recogniser)  # once, instead of in every job
    with Workers((recogniser, options), num_jobs if num_jobs > 1 else 0) as workers:
        yield from workers.map(_assess_in_job, readings)
