"""Scores the pronunciation of recordings, and says what went wrong."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

from l2asr._errors import UserError
from l2asr._jobs.workers import Workers
from l2asr._runtime.diagnosis.verdicts import THRESHOLDS
from l2asr._runtime.inputs.readings import Reading
from l2asr._runtime.inputs.sources import in_batches
from l2asr._runtime.model.drafts import Draft, draft_of, refused, with_verdicts
from l2asr._runtime.model.listening import Listening, check_limits, encoded_for_listening
from l2asr._runtime.model.recogniser import Recogniser
from l2asr._runtime.model.reference_text import GivenPronunciations, reference_words
from l2asr._runtime.model.transcribe import ranked_sentences
from l2asr._runtime.model.transcribe_many import Progress, transcribe_sources
from l2asr._runtime.model.warm_up import warm_up_assessment, warm_up_transcription
from l2asr._runtime.results.assessment import Assessment
from l2asr._runtime.results.masking import masked_assessment
from l2asr._runtime.text.cmudict import cmudict_words

STRICTNESSES = tuple(THRESHOLDS)
_LEAST_RECORDINGS_A_JOB = 8


@dataclass(frozen=True)
class AssessOptions:
    strictness: str = "normal"
    given: GivenPronunciations = field(default_factory=dict)
    unscripted: bool = False  # the readings' texts are passed over
    mask: bool = False


def _transcript(recogniser: Recogniser, listening: Listening) -> str:
    """A long recording is encoded again, in pieces, since the second pass cannot hold it whole."""
    if recogniser.borrows_a_scorer or listening.recording.seconds > recogniser.bundle.longest_whole_seconds:
        return next(transcribe_sources(recogniser, [listening.recording.source], 1)).text
    return " ".join(ranked_sentences(recogniser, listening.pieces, 1)[0].sentences[0])


def _lent_pronunciations(recogniser: Recogniser, text: str) -> GivenPronunciations:
    """A borrowed scorer would only guess at the names that this model knows."""
    lexicon, lent = recogniser.canonical, defaultdict(list)
    if recogniser.borrows_a_scorer:
        known = lexicon.words.intersection(lexicon.words_of(text)) - recogniser.assessor.canonical.words
        for entry in lexicon.spoken(word for word in known if word not in cmudict_words()):
            if recogniser.assessor.scorer.phone_numbers.keys() >= set(entry.canonical):
                lent[entry.pronunciation.word].append(entry.canonical)
    return lent


def _marked(draft: Draft, options: AssessOptions) -> Draft:
    return draft._replace(assessment=replace(draft.assessment, unscripted=options.unscripted))


def _draft(shared: tuple[Recogniser, AssessOptions], reading: Reading) -> Draft:
    (recogniser, options), text = shared, reading.text
    assessor, num_words = recogniser.assessor, len(text.split())
    recording = encoded_for_listening(assessor, reading.source, num_words)
    if recording.is_blank and not recording.problem:
        lack = "holds no sound at all" if recording.seconds else "has no samples"
        remedy = "Check the recorder and its microphone, and record it again"
        recording.problem = f"{reading.source.place}: the recording {lack}, so it gets no grade. {remedy}."
    try:
        check_limits(recording, num_words)
    except UserError as error:
        return _marked(refused(recording, [], error), options)
    listening = Listening(assessor, recording)
    if options.unscripted:
        text = _transcript(recogniser, listening) if listening.pieces else ""
    try:
        words = reference_words(
            assessor, listening.pieces, text, {**_lent_pronunciations(recogniser, text), **options.given}
        )
    except UserError as error:
        return _marked(refused(recording, [], error), options)
    if options.unscripted and not words:
        return _marked(refused(recording, [], "no word was heard. Check that the recording holds speech."), options)
    return _marked(draft_of(assessor, listening, words, text), options)


def _finished(drafts: Sequence[Draft], options: AssessOptions) -> list[Assessment]:
    assessments = with_verdicts(drafts, options.strictness)
    return list(map(masked_assessment, assessments)) if options.mask else assessments


def assess(recogniser: Recogniser, reading: Reading, options: AssessOptions | None = None) -> Assessment:
    options = options or AssessOptions()
    return _finished([_draft((recogniser, options), reading)], options)[0]


def judged_together(readings: Sequence[Reading]) -> list[list[int]]:
    """By their numbers: those whose speaker's habits are found together."""
    speakers = defaultdict[str, list[int]](list)
    for number, reading in enumerate(readings):
        speakers[reading.source.speaker].append(number)
    together = []
    for numbers in speakers.values():
        remaining = iter(numbers)
        together += [[next(remaining) for _ in batch] for batch in in_batches([readings[at].source for at in numbers])]
    return together


def assess_readings(
    recogniser: Recogniser,
    readings: Sequence[Reading],
    num_jobs: int = 0,
    options: AssessOptions | None = None,
    progress: Progress = lambda _: None,
) -> Iterator[Assessment]:
    """In their order, each when the last of its batch has been heard. With no jobs, this process does the work."""
    options = options or AssessOptions()
    if len(readings) > 1:  # guesses all the missing pronunciations at once
        lexicon = recogniser.assessor.canonical
        lexicon.spoken(word for reading in readings for word in lexicon.words_of(reading.text))
    if (num_jobs := min(num_jobs, len(readings) // _LEAST_RECORDINGS_A_JOB)) > 1:
        warm_up_assessment(recogniser.assessor)  # once, instead of in every job
        if options.unscripted:
            warm_up_transcription(recogniser)
    batches = {batch[-1]: batch for batch in judged_together(readings)}
    waiting, done, given = dict[int, Draft](), dict[int, Assessment](), 0
    with Workers((recogniser, options), num_jobs if num_jobs > 1 else 0) as workers:
        for number, draft in enumerate(workers.map(_draft, readings)):
            waiting[number] = draft
            progress(1)
            if batch := batches.get(number):
                done.update(zip(batch, _finished([waiting.pop(at) for at in batch], options), strict=True))
            while given in done:
                yield done.pop(given)
                given += 1
