"""Assessments as tables, for a terminal or a spreadsheet."""

from collections.abc import Sequence

from l2asr._formats.text_table import Table, as_text
from l2asr._runtime.results.assessment import AssessedPhone, AssessedWord, Assessment
from l2asr._runtime.scorer.scorer import LEFT_OUT

_SCORES = "total", "accuracy", "fluency", "prosodic", "completeness"
_WEAK_WORD_SCORE = 7


def _remark(phone: AssessedPhone) -> str:
    return f"{phone.phone} was left out" if phone.heard == LEFT_OUT else f"{phone.phone} sounded like {phone.heard}"


def remarks(word: AssessedWord) -> str:
    return "; ".join(_remark(phone) for phone in word.phones if phone.heard != phone.phone) if word.said else "not said"


def _recording_row(assessment: Assessment) -> list[str]:
    """A recording with a problem gets no figures, which could be taken for a grade."""
    if assessment.problem:
        return [assessment.speaker, assessment.id, *[""] * (len(_SCORES) + 2), assessment.text, assessment.problem]
    weak = " ".join(word.word for word in assessment.words if word.said and word.score < _WEAK_WORD_SCORE)
    unsaid = " ".join(word.word for word in assessment.words if not word.said)
    return [
        assessment.speaker,
        assessment.id,
        *(f"{getattr(assessment, name):.1f}" for name in _SCORES),
        weak,
        unsaid,
        assessment.text,
        "",
    ]


def assessment_table(assessments: Sequence[Assessment], level: str) -> Table:
    """With a row for each recording, word or phone."""
    if level == "recording":
        header = ["speaker", "id", *_SCORES, "weak words", "not said", "text", "problem"]
        return Table(header, list(map(_recording_row, assessments)))
    words = [
        ([assessment.speaker, assessment.id, str(number), word.word], word)
        for assessment in assessments
        if not assessment.problem
        for number, word in enumerate(assessment.words, 1)
    ]
    header = ["speaker", "id", "position", "word"]
    if level == "word":
        return Table([*header, "score", "remarks"], [[*row, f"{word.score:.1f}", remarks(word)] for row, word in words])
    rows = [[*row, phone.phone, f"{phone.score:.2f}", phone.heard] for row, word in words for phone in word.phones]
    return Table([*header, "phone", "score", "heard"], rows)


def in_detail(assessment: Assessment) -> str:
    rows = [
        [word.word, f"{word.score:.1f}", "  ".join(f"{p.phone} {p.score:.1f}" for p in word.phones), remarks(word)]
        for word in assessment.words
    ]
    summary = "   ".join(f"{name} {getattr(assessment, name):.1f}" for name in _SCORES)
    return f"{summary}   (of 10)\n\n{as_text(Table(['word', 'of 10', 'phones, of 2', 'remarks'], rows))}\n"
