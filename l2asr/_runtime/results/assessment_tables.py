"""Assessments and habits as tables, for a terminal or a spreadsheet."""

from collections.abc import Sequence

from l2asr._formats.text_table import Table, as_text
from l2asr._runtime.results.assessment import AssessedPhone, AssessedWord, Assessment
from l2asr._runtime.results.habits import Habit
from l2asr._runtime.results.remarks import is_weak, remarks, stressed_syllables

SCORES = "total", "accuracy", "fluency", "prosodic", "completeness"
_DELIVERY_COLUMNS = "words_per_minute", "words_correct_per_minute", "pauses", "extra_words"
_WORD_COLUMNS = "score", "remarks", "error", "ipa", "added", "stress_due", "stress_heard", "span_start", "span_end"
_PHONE_COLUMNS = "phone", "score", "heard", "wrong", "ipa", "wrong_probability"
_MOST_EXAMPLES, _MOST_LISTED = 5, 8


def _recording_row(assessment: Assessment) -> list[str]:
    """A recording with a problem gets no figures, which could be taken for a grade."""
    if assessment.problem:
        scores, delivery = [""] * (len(SCORES) + 2), [""] * len(_DELIVERY_COLUMNS)
        return [assessment.speaker, assessment.id, *scores, assessment.text, assessment.problem, *delivery]
    return [
        assessment.speaker,
        assessment.id,
        *(f"{getattr(assessment, name):.1f}" for name in SCORES),
        " ".join(word.word for word in assessment.words if is_weak(word)),
        " ".join(word.word for word in assessment.words if not word.said),
        assessment.text,
        "",
        f"{assessment.words_per_minute:.0f}",
        f"{assessment.words_correct_per_minute:.0f}",
        str(len(assessment.pauses)),
        " ".join(extra.word for extra in assessment.extra_words),
    ]


def _word_cells(word: AssessedWord) -> list[str]:
    added = " ".join(sound.phone for sound in word.added)
    stresses = (" ".join(map(str, numbers)) for numbers in stressed_syllables(word))
    return [
        f"{word.score:.1f}",
        remarks(word),
        word.error,
        word.ipa,
        added,
        *stresses,
        *map(str, word.span or ("", "")),
    ]


def _phone_cells(phone: AssessedPhone) -> list[str]:
    probability = "" if phone.wrong_probability is None else f"{phone.wrong_probability:.2f}"
    return [phone.phone, f"{phone.score:.2f}", phone.heard, str(phone.wrong).lower(), phone.ipa, probability]


def assessment_table(assessments: Sequence[Assessment], level: str) -> Table:
    """With a row for each recording, word or phone."""
    if level == "recording":
        header = ["speaker", "id", *SCORES, "weak words", "not said", "text", "problem", *_DELIVERY_COLUMNS]
        return Table(header, list(map(_recording_row, assessments)))
    words = [
        ([assessment.speaker, assessment.id, str(number), word.word], word)
        for assessment in assessments
        if not assessment.problem
        for number, word in enumerate(assessment.words, 1)
    ]
    header = ["speaker", "id", "position", "word"]
    if level == "word":
        return Table([*header, *_WORD_COLUMNS], [[*row, *_word_cells(word)] for row, word in words])
    rows = [[*row, *_phone_cells(phone)] for row, word in words for phone in word.phones]
    return Table([*header, *_PHONE_COLUMNS], rows)


def habit_table(habits: Sequence[Habit]) -> Table:
    """The examples are the first few different words."""
    rows = []
    for habit in habits:
        words = list(dict.fromkeys(example.word for example in habit.examples))[:_MOST_EXAMPLES]
        rows.append([habit.speaker, habit.phone, habit.heard, str(habit.count), str(habit.of), " ".join(words)])
    return Table(["speaker", "phone", "heard", "count", "of", "examples"], rows)


def _first_few(parts: list[str]) -> str:
    rest = len(parts) - _MOST_LISTED
    return ", ".join(parts[:_MOST_LISTED]) + (f", and {rest} more" if rest > 0 else "")


def delivery_lines(assessment: Assessment) -> list[str]:
    """The rate, the pauses and the extra words, where there are any."""
    rate, correct_rate = assessment.words_per_minute, assessment.words_correct_per_minute
    lines = [f"rate: {rate:.0f} words a minute, {correct_rate:.0f} of them correct"] if rate else []
    if pauses := [f"{pause.end - pause.start:.1f} s at {pause.start:.1f} s" for pause in assessment.pauses]:
        lines.append(f"pauses: {_first_few(pauses)}")
    if extras := [f"{extra.word} ({extra.kind}) at {extra.start:.1f} s" for extra in assessment.extra_words]:
        lines.append(f"extra words: {_first_few(extras)}")
    return lines


def in_detail(assessment: Assessment) -> str:
    rows = [
        [word.word, f"{word.score:.1f}", "  ".join(f"{p.phone} {p.score:.1f}" for p in word.phones), remarks(word)]
        for word in assessment.words
    ]
    summary = "   ".join(f"{name} {getattr(assessment, name):.1f}" for name in SCORES)
    table = as_text(Table(["word", "of 10", "phones, of 2", "remarks"], rows))
    return "\n\n".join(filter(None, [f"{summary}   (of 10)", table, "\n".join(delivery_lines(assessment))])) + "\n"
