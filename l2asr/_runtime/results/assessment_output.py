"""What `l2asr assess` writes, in each of its formats."""

import json
import warnings
from collections.abc import Sequence
from dataclasses import asdict, dataclass

from l2asr._formats.csv_out import csv_text
from l2asr._formats.text_table import Table, as_text
from l2asr._problems import some
from l2asr._runtime.inputs.readings import Reading
from l2asr._runtime.results.assessment import UNSCRIPTED_NOTE, Assessment
from l2asr._runtime.results.assessment_tables import assessment_table, habit_table, in_detail
from l2asr._runtime.results.habit_rules import can_be_merged, rules_text
from l2asr._runtime.results.habits import find_habits
from l2asr._runtime.results.teacher_page import teacher_page

_RECORD_MORE = "A habit is an error that recurs, so give more recordings, or see single errors with --level word."


@dataclass(frozen=True)
class OutputForm:
    format: str = "table"
    level: str | None = None
    group: str | None = None  # a name for all the speakers together
    in_files: bool = False

    @property
    def is_by_speaker(self) -> bool:
        """Whether it draws on all of a speaker's recordings together."""
        return self.level == "habit" or self.format in ("html", "rules")


def _json_text(content: object) -> str:
    return json.dumps(content, indent=1, ensure_ascii=False) + "\n"


def _csv_text(table: Table, unscripted: bool) -> str:
    """A line above the header would break the file, so the note is a column."""
    if unscripted:
        return csv_text([*table.header, "note"], ([*row, UNSCRIPTED_NOTE] for row in table.rows))
    return csv_text(*table)


def _for_terminal(parts: Sequence[str], unscripted: bool) -> str:
    return "\n\n".join(filter(None, [*parts, UNSCRIPTED_NOTE * unscripted])) + "\n"


def _habits_text(assessments: Sequence[Assessment], form: OutputForm, unscripted: bool) -> str:
    habits = find_habits(assessments, form.group)
    names = [form.group] if form.group else dict.fromkeys(assessment.speaker for assessment in assessments)
    holders = {habit.speaker for habit in habits}
    without = [name for name in names if name not in holders]
    notice = f"No habit was found for {some(without)}. {_RECORD_MORE}" if without else ""
    if form.format == "table":
        return _for_terminal([as_text(habit_table(habits)) if habits else "", notice], unscripted)
    if not habits:
        warnings.warn(notice, stacklevel=1)
    if form.format == "csv":
        return _csv_text(habit_table(habits), unscripted)
    return _json_text([asdict(habit) | ({"unscripted": True} if unscripted else {}) for habit in habits])


def _rules_text(assessments: Sequence[Assessment], group: str | None, unscripted: bool) -> str:
    """A design serves all the speakers, so their habits are pooled."""
    speakers = list(dict.fromkeys(assessment.speaker for assessment in assessments))
    whose = group or (speakers[0] if len(speakers) == 1 else f"{len(speakers)} speakers together")
    habits = find_habits(assessments, whose)
    if not any(map(can_be_merged, habits)):
        problem = f"no habit of {whose} puts one sound for another, so the rules are only those of general phonetics"
        warnings.warn(f"{problem}. Give more recordings.", stacklevel=1)
    return rules_text(habits, whose, [UNSCRIPTED_NOTE] * unscripted)


def _scores_text(assessments: Sequence[Assessment], form: OutputForm, unscripted: bool) -> str:
    if form.format == "json":
        documents = [assessment.to_dict() for assessment in assessments]
        return _json_text(documents[0] if form.in_files else documents)
    if form.format == "textgrid":
        return assessments[0].to_textgrid()
    table = assessment_table(assessments, form.level or "recording")
    if form.format == "csv":
        return _csv_text(table, unscripted)
    if len(assessments) == 1 and not form.level:
        (only,) = assessments
        return "" if only.problem and not only.total else _for_terminal([in_detail(only).rstrip()], unscripted)
    # The user knows a text that they gave, and the problems are on standard error.
    hidden = ("problem",) if unscripted else ("problem", "text")
    shown = [at for at, name in enumerate(table.header) if name not in hidden]
    header, *rows = ([row[at] for at in shown] for row in (table.header, *table.rows))
    return _for_terminal([as_text(Table(header, rows))], unscripted)


def output_text(assessed: Sequence[tuple[Assessment, Reading]], form: OutputForm) -> str:
    """The contents of one file. A lack of habits draws a warning, unless the format has room to tell of it."""
    assessments = [assessment for assessment, _ in assessed]
    unscripted = any(assessment.unscripted for assessment in assessments)
    if form.format == "html":
        speakers = {assessment.speaker for assessment in assessments}
        page = teacher_page(assessed, form.group or (speakers.pop() if len(speakers) == 1 else None))
        return page.encode("ascii", "xmlcharrefreplace").decode()  # a shell may redirect it in any encoding
    if form.format == "rules":
        return _rules_text(assessments, form.group, unscripted)
    return (_habits_text if form.level == "habit" else _scores_text)(assessments, form, unscripted)
