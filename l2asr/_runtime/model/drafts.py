"""One recording's assessment, in two steps: a draft with the scores, and then the verdicts."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from l2asr._errors import UserError
from l2asr._runtime.diagnosis.corrected_scores import corrected_scores
from l2asr._runtime.diagnosis.omissions import with_an_error
from l2asr._runtime.diagnosis.suspicions import Suspicion, habit_log_odds, suspect
from l2asr._runtime.diagnosis.verdicts import THRESHOLDS, ends_with_an_added_vowel, judge
from l2asr._runtime.model.assessed_words import assessed_word, with_verdict
from l2asr._runtime.model.delivery import with_delivery
from l2asr._runtime.model.extra_words import extra_speech
from l2asr._runtime.model.front_end import RecordingFeatures
from l2asr._runtime.model.listening import Listening, Rated
from l2asr._runtime.model.recogniser import Recogniser
from l2asr._runtime.model.reference_text import ReferenceWord
from l2asr._runtime.results.assessment import AssessedWord, Assessment, ExtraWord
from l2asr._runtime.scorer.scorer import Scores

_JOINED_SECONDS, _LONGEST_TAIL_SECONDS = 0.08, 0.4


class Draft(NamedTuple):
    """An assessment with its scores. The verdicts wait for the speaker's other recordings."""

    assessment: Assessment
    suspicions: dict[int, Suspicion]  # by word, of those that were said


def _assessment(recording: RecordingFeatures, words: Sequence[AssessedWord], scores: Scores) -> Assessment:
    source, text = recording.source, " ".join(word.word for word in words)
    sentence: dict[str, Any] = {name: round(score, 2) for name, score in scores.sentence.items()}
    facts = source.id, source.speaker, round(recording.seconds, 3), text
    return Assessment(*facts, words=tuple(words), problem=recording.problem, **sentence)


def refused(recording: RecordingFeatures, words: Sequence[ReferenceWord], reason: object) -> Draft:
    unsaid = [AssessedWord(word.word, 0.0, False, (), error="omitted", span=word.span) for word in words]
    problem = recording.problem or f"{recording.source.id}: {reason}"
    return Draft(replace(_assessment(recording, unsaid, Scores.of_nothing()), problem=problem), {})


def _scored(
    recogniser: Recogniser, recording: RecordingFeatures, words: Sequence[ReferenceWord], rated: Rated
) -> Draft:
    (aspects, word_scores, examination), suspicions = rated, list[Suspicion | None]()
    if examination and (diagnoser := recogniser.diagnoser):
        suspicions = [
            with_an_error(suspicion) if suspicion and not word.said else suspicion
            for suspicion, word in zip(suspect(diagnoser, examination, words), word_scores, strict=True)
        ]
        scores = corrected_scores(aspects, word_scores, suspicions, examination.accent)
    else:
        scores = Scores.of_words(aspects, word_scores)
    start = recording.pieces[0].start if recording.pieces else 0.0
    row_seconds = recogniser.scorer.listeners.row_seconds
    assessed = [assessed_word(word, score, start, row_seconds) for word, score in zip(words, scores.words, strict=True)]
    said = {at: suspicion for at, suspicion in enumerate(suspicions) if suspicion and assessed[at].said}
    return Draft(_assessment(recording, assessed, scores), said)


def _is_a_tail(extra: ExtraWord, extras: Sequence[ExtraWord], draft: Draft) -> bool:
    """A vowel that is added to the end of a word is often recognised as a short word of its own."""
    is_followed = any(other is not extra and 0 <= other.start - extra.end < _JOINED_SECONDS for other in extras)
    if extra.kind != "other" or extra.end - extra.start > _LONGEST_TAIL_SECONDS or is_followed:
        return False
    return any(
        0 <= extra.start - (draft.assessment.words[at].end or 0) < _JOINED_SECONDS and ends_with_an_added_vowel(word)
        for at, word in draft.suspicions.items()
    )


def draft_of(recogniser: Recogniser, listening: Listening, words: Sequence[ReferenceWord], text: str) -> Draft:
    """`text` is the one that the words' spans point into."""
    recording = listening.recording
    try:
        rated = listening.rate(words)
    except UserError as error:
        return refused(recording, words, error)
    draft = _scored(recogniser, recording, words, rated)
    if not recording.pieces:
        return draft
    extra = extra_speech(recogniser, recording, draft.assessment.words)
    extra = extra._replace(words=[word for word in extra.words if not _is_a_tail(word, extra.words, draft)])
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
