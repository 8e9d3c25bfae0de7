"""Scores the pronunciation of recordings, and says what went wrong."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

from l2asr._errors import UserError
from l2asr._jobs.workers import Workers
from l2asr._runtime.diagnosis.verdicts import THRESHOLDS
from l2asr._runtime.inputs.readings import Reading
from l2asr._runtime.model.drafts import Draft, draft_of, refused, with_verdicts
from l2asr._runtime.model.listening import Listening
from l2asr._runtime.model.recogniser import Recogniser
from l2asr._runtime.model.reference_text import GivenPronunciations, reference_words
from l2asr._runtime.model.transcribe import ranked_sentences, transcribe_speaker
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
        return transcribe_speaker(recogniser, [listening.recording.source], 1)[0].text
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


def _draft(shared: tuple[Recogniser, AssessOptions], reading: Reading) -> Draft:
    (recogniser, options), text = shared, reading.text
    listening = Listening.to(assessor := recogniser.assessor, reading.source)
    if options.unscripted:
        text = _transcript(recogniser, listening) if listening.pieces else ""
    try:
        words = reference_words(
            assessor, listening.pieces, text, {**_lent_pronunciations(recogniser, text), **options.given}
        )
    except UserError as error:
        return refused(listening.recording, [], error)
    if options.unscripted and not words and not listening.is_too_long:
        draft = refused(listening.recording, [], "no word was heard. Check that the recording holds speech.")
    else:
        draft = draft_of(assessor, listening, words, text)
    return draft._replace(assessment=replace(draft.assessment, unscripted=options.unscripted))


def _finished(drafts: Sequence[Draft], options: AssessOptions) -> list[Assessment]:
    assessments = with_verdicts(drafts, options.strictness)
    return list(map(masked_assessment, assessments)) if options.mask else assessments


def assess(recogniser: Recogniser, reading: Reading, options: AssessOptions | None = None) -> Assessment:
    options = options or AssessOptions()
    return _finished([_draft((recogniser, options), reading)], options)[0]


def assess_readings(
    recogniser: Recogniser, readings: Sequence[Reading], num_jobs: int = 0, options: AssessOptions | None = None
) -> Iterator[Assessment]:
    """In their order, each when its speaker's last has been heard. With no jobs, this process does the work."""
    options = options or AssessOptions()
    # Guesses all the missing pronunciations at once.
    lexicon = recogniser.assessor.canonical
    lexicon.spoken(word for reading in readings for word in lexicon.words_of(reading.text))
    if (num_jobs := min(num_jobs, len(readings) // _LEAST_RECORDINGS_A_JOB)) > 1:
        warm_up_assessment(recogniser.assessor)  # once, instead of in every job
        if options.unscripted:
            warm_up_transcription(recogniser)
    sizes, done, given = Counter(reading.source.speaker for reading in readings), dict[int, Assessment](), 0
    waiting = defaultdict[str, dict[int, Draft]](dict)
    with Workers((recogniser, options), num_jobs if num_jobs > 1 else 0) as workers:
        for number, draft in enumerate(workers.map(_draft, readings)):
            waiting[speaker := draft.assessment.speaker][number] = draft
            if len(waiting[speaker]) == sizes[speaker]:
                drafts = waiting.pop(speaker)
                done.update(zip(drafts, _finished(list(drafts.values()), options), strict=True))
            while given in done:
                yield done.pop(given)
                given += 1
