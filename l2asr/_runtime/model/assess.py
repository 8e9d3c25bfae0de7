"""Scores the pronunciation of recordings, and says what went wrong."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from l2asr._errors import UserError
from l2asr._jobs.workers import Workers
from l2asr._runtime.diagnosis.corrected_scores import corrected_scores
from l2asr._runtime.diagnosis.suspicions import Suspicion, habit_log_odds, suspect
from l2asr._runtime.diagnosis.verdicts import THRESHOLDS, judge
from l2asr._runtime.inputs.readings import Reading
from l2asr._runtime.model.assessed_words import assessed_word, with_verdict
from l2asr._runtime.model.delivery import with_delivery
from l2asr._runtime.model.extra_words import extra_speech
from l2asr._runtime.model.front_end import RecordingFeatures
from l2asr._runtime.model.listening import Listening, Rated
from l2asr._runtime.model.recogniser import Recogniser
from l2asr._runtime.model.reference_text import GivenPronunciations, ReferenceWord, listed_words, reference_words
from l2asr._runtime.model.transcribe import ranked_sentences, transcribe_speaker
from l2asr._runtime.model.warm_up import warm_up_assessment, warm_up_transcription
from l2asr._runtime.results.assessment import AssessedWord, Assessment
from l2asr._runtime.scorer.scorer import Scores

STRICTNESSES = tuple(THRESHOLDS)
_LEAST_RECORDINGS_A_JOB = 8


@dataclass(frozen=True)
class AssessOptions:
    strictness: str = "normal"
    given: GivenPronunciations = field(default_factory=dict)
    unscripted: bool = False  # the readings' texts are passed over


class Draft(NamedTuple):
    """An assessment with its scores. The verdicts wait for the speaker's other recordings."""

    assessment: Assessment
    suspicions: dict[int, Suspicion]  # by word, of those that were said


def _assessment(recording: RecordingFeatures, words: Sequence[AssessedWord], scores: Scores) -> Assessment:
    source, text = recording.source, " ".join(word.word for word in words)
    sentence: dict[str, Any] = {name: round(score, 2) for name, score in scores.sentence.items()}
    facts = source.id, source.speaker, round(recording.seconds, 3), text
    return Assessment(*facts, words=tuple(words), problem=recording.problem, **sentence)


def _refused(recording: RecordingFeatures, words: Sequence[ReferenceWord], reason: object) -> Draft:
    unsaid = [AssessedWord(word.word, 0.0, False, (), error="omitted", span=word.span) for word in words]
    problem = recording.problem or f"{recording.source.id}: {reason}"
    return Draft(replace(_assessment(recording, unsaid, Scores.of_nothing()), problem=problem), {})


def _scored(
    recogniser: Recogniser, recording: RecordingFeatures, words: Sequence[ReferenceWord], rated: Rated
) -> Draft:
    (aspects, word_scores, examination), suspicions = rated, list[Suspicion | None]()
    if examination and (diagnoser := recogniser.diagnoser):
        suspicions = suspect(diagnoser, examination, words)
        scores = corrected_scores(aspects, word_scores, suspicions, examination.accent)
    else:
        scores = Scores.of_words(aspects, word_scores)
    start = recording.pieces[0].start if recording.pieces else 0.0
    row_seconds = recogniser.scorer.listeners.row_seconds
    assessed = [assessed_word(word, score, start, row_seconds) for word, score in zip(words, scores.words, strict=True)]
    said = {at: suspicion for at, suspicion in enumerate(suspicions) if suspicion and assessed[at].said}
    return Draft(_assessment(recording, assessed, scores), said)


def draft_of(recogniser: Recogniser, listening: Listening, words: Sequence[ReferenceWord], text: str) -> Draft:
    """`text` is the one that the words' spans point into."""
    recording = listening.recording
    try:
        rated = listening.rate(words)
    except UserError as error:
        return _refused(recording, words, error)
    draft = _scored(recogniser, recording, words, rated)
    if not recording.pieces:
        return draft
    extra = extra_speech(recogniser, recording, draft.assessment.words)
    if extra.words and rated.examination:  # or their sounds would count as added to the words beside them
        anew = rated._replace(examination=listening.examine(words, rated.words, extra.words))
        second = _scored(recogniser, recording, words, anew)
        draft = second if second.suspicions.keys() == draft.suspicions.keys() else draft
    return draft._replace(assessment=with_delivery(recogniser, recording, draft.assessment, extra, text))


def with_verdicts(drafts: Sequence[Draft], strictness: str) -> list[Assessment]:
    """The drafts are one speaker's, whose habits make the verdicts surer."""
    habits, found = habit_log_odds([word for draft in drafts for word in draft.suspicions.values()]), []
    for assessment, suspicions in drafts:
        words = tuple(
            with_verdict(word, judge(suspicions[at], habits, THRESHOLDS[strictness])) if at in suspicions else word
            for at, word in enumerate(assessment.words)
        )
        share = sum(word.error == "none" for word in words) / max(sum(word.said for word in words), 1)
        rate = round(assessment.words_per_minute * share, 1)
        found.append(replace(assessment, words=words, words_correct_per_minute=rate))
    return found


def assess_features(recogniser: Recogniser, recording: RecordingFeatures, words: Sequence[str]) -> Assessment:
    """The recording must come from the assessing front end, in one piece or none."""
    draft = draft_of(recogniser, Listening(recogniser, recording), listed_words(recogniser, words), " ".join(words))
    return with_verdicts([draft], AssessOptions.strictness)[0]


def _transcript(recogniser: Recogniser, listening: Listening) -> str:
    """A long recording is encoded again, in pieces, since the second pass cannot hold it whole."""
    if listening.recording.seconds > recogniser.bundle.longest_whole_seconds:
        return transcribe_speaker(recogniser, [listening.recording.source], 1)[0].text
    return " ".join(ranked_sentences(recogniser, listening.pieces, 1)[0].sentences[0])


def _draft(shared: tuple[Recogniser, AssessOptions], reading: Reading) -> Draft:
    (recogniser, options), text = shared, reading.text
    listening = Listening.to(recogniser, reading.source)
    if options.unscripted:
        text = _transcript(recogniser, listening) if listening.pieces else ""
    try:
        words = reference_words(recogniser, listening.pieces, text, options.given)
    except UserError as error:
        return _refused(listening.recording, [], error)
    if options.unscripted and not words and not listening.is_too_long:
        draft = _refused(listening.recording, [], "no word was heard. Check that the recording holds speech.")
    else:
        draft = draft_of(recogniser, listening, words, text)
    return draft._replace(assessment=replace(draft.assessment, unscripted=options.unscripted))


def assess(recogniser: Recogniser, reading: Reading, options: AssessOptions | None = None) -> Assessment:
    options = options or AssessOptions()
    return with_verdicts([_draft((recogniser, options), reading)], options.strictness)[0]


def assess_readings(
    recogniser: Recogniser, readings: Sequence[Reading], num_jobs: int = 0, options: AssessOptions | None = None
) -> Iterator[Assessment]:
    """In their order, each when its speaker's last has been heard. With no jobs, this process does the work."""
    options = options or AssessOptions()
    # Guesses all the missing pronunciations at once.
    recogniser.canonical.spoken(word for reading in readings for word in recogniser.canonical.words_of(reading.text))
    if (num_jobs := min(num_jobs, len(readings) // _LEAST_RECORDINGS_A_JOB)) > 1:
        warm_up_assessment(recogniser)  # once, instead of in every job
        if options.unscripted:
            warm_up_transcription(recogniser)
    sizes, done, given = Counter(reading.source.speaker for reading in readings), dict[int, Assessment](), 0
    waiting = defaultdict[str, dict[int, Draft]](dict)
    with Workers((recogniser, options), num_jobs if num_jobs > 1 else 0) as workers:
        for number, draft in enumerate(workers.map(_draft, readings)):
            waiting[speaker := draft.assessment.speaker][number] = draft
            if len(waiting[speaker]) == sizes[speaker]:
                drafts = waiting.pop(speaker)
                done.update(zip(drafts, with_verdicts(list(drafts.values()), options.strictness), strict=True))
            while given in done:
                yield done.pop(given)
                given += 1
