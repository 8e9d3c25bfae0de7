"""A tutor's lesson: a sheet with a row for each expression that a learner may give in answer to a question."""

import unicodedata
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from l2asr._errors import UserError, file_error
from l2asr._formats.csv_out import csv_text
from l2asr._formats.numbers import parse_number
from l2asr._formats.sheet import Table
from l2asr._formats.versioned import write_text_whole
from l2asr._problems import Problems
from l2asr._runtime.inputs.learner_sheet import SHEET_SUFFIXES
from l2asr._runtime.inputs.lesson_cells import LANGUAGES as LANGUAGES
from l2asr._runtime.inputs.lesson_cells import lesson_tables
from l2asr._runtime.inputs.lesson_keys import distinct_keys, gist, is_key, key_of
from l2asr._runtime.text.marks import doubts
from l2asr._runtime.text.normalise import normalise

LEAST_RIGHT_GRADE = 4  # Wang 2017, 4.3.3: 5 is perfect, 4 good, 3 non-native, 2 disfluent and 1 incomprehensible
_MOST_WORDS = 60


class Expression(NamedTuple):
    text: str  # as the teacher wrote it
    words: tuple[str, ...]
    grade: int
    comment: str

    @property
    def is_right(self) -> bool:
        return self.grade >= LEAST_RIGHT_GRADE


class Row(NamedTuple):
    place: str  # the file, and the worksheet if there are several
    number: int


@dataclass
class Prompt:
    scenario: str
    question: str
    hints: dict[str, str]  # by the language's code; the plain column `hint` has none
    path: Path = field(compare=False)
    line: int = field(compare=False)
    expressions: list[Expression] = field(default_factory=list)
    key: str = ""  # lasts through edits of the lesson, and is safe in a URL
    english: bool = True
    rows: dict[Expression, Row] = field(default_factory=dict, compare=False)

    def __post_init__(self) -> None:
        self.key = self.key or key_of(self.scenario, self.question)

    @property
    def model_answer(self) -> Expression:
        return max(self.expressions, key=lambda expression: expression.grade)

    @property
    def first_row(self) -> Row:
        """For `file_error`."""
        return next(iter(self.rows.values()), Row(str(self.path), self.line))


@dataclass
class _Draft:
    """A prompt, with what its key will be made from."""

    prompt: Prompt
    hint_order: list[str]
    written_key: str = ""
    ids: dict[str, Row] = field(default_factory=dict)


def read_lessons(places: list[Path], encoding: str, english: bool) -> list[Prompt]:
    """From sheets, and folders of them. The error lists every faulty row."""
    problems, drafts = Problems(), list[_Draft]()
    for path in dict.fromkeys(path for place in places for path in _sheets(place)):
        with problems.collecting():
            drafts += _read_lesson(path, encoding, english, problems)
    for warning in dict.fromkeys(problems.warnings):  # one of them may explain an error
        warnings.warn(warning, stacklevel=1)
    if problems.errors:
        raise UserError("\nerror: ".join(problems.errors))
    prompts, spellings = [draft.prompt for draft in drafts], dict[str, str]()
    keys = distinct_keys([prompt.key for prompt in prompts], [_details(draft) for draft in drafts])
    for prompt, key in zip(prompts, keys, strict=True):
        prompt.scenario, prompt.key = spellings.setdefault(gist(prompt.scenario), prompt.scenario), key
    return prompts


def write_lesson(path: Path, prompts: Sequence[Prompt]) -> None:
    codes = list(dict.fromkeys(code for prompt in prompts for code in prompt.hints))
    hints = (f"hint_{code}".rstrip("_") for code in codes)
    rows = (
        [each.scenario, each.question, *(each.hints.get(code, "") for code in codes), text, grade, comment, each.key]
        for each in prompts
        for text, _, grade, comment in each.expressions
    )
    table = csv_text(["scenario", "question", *hints, "expression", "grade", "comment", "id"], rows)
    write_text_whole(path, "\ufeff" + table)  # Excel needs the mark to read UTF-8


def _sheets(place: Path) -> list[Path]:
    if not place.exists():
        raise file_error(place, None, "there is no such lesson", "Check the path")
    if not place.is_dir():
        return [place]
    files = (path for path in sorted(place.iterdir()) if not path.name.startswith((".", "~$")))
    if not (sheets := [path for path in files if path.suffix.lower() in SHEET_SUFFIXES]):
        raise file_error(place, None, "the folder holds no lesson", "Add a .csv, .tsv or .xlsx sheet")
    return sheets


def _folded(text: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def _read_lesson(path: Path, encoding: str, english: bool, problems: Problems) -> list[_Draft]:
    before, reader = len(problems.errors), _LessonReader(path, english, problems)
    tables = list(lesson_tables(path, encoding, problems))
    for table in tables:
        reader.add_table(table)
    if len(problems.errors) == before:
        report = problems.warn if reader.drafts else problems.error
        for table in (table for table in tables if not table.records):
            report(table.place, None, "there are no rows below the header", "Add one for each expression")
        for prompt in (draft.prompt for draft in reader.drafts if not draft.prompt.model_answer.is_right):
            problem = f"the question {prompt.question!r} has no right answer"
            problems.error(*prompt.first_row, problem, "Add an expression of grade 4 or 5")
    _take_ids(reader.drafts, problems)
    return reader.drafts


class _LessonReader:
    """Gathers the rows of one file, on all its worksheets, under their questions."""

    def __init__(self, path: Path, english: bool, problems: Problems) -> None:
        self._path, self._english, self._problems = path, english, problems
        self._by_question: dict[tuple[str, str], list[_Draft]] = {}  # the one that had the latest row is first
        self._above: Prompt | None = None
        self.drafts: list[_Draft] = []

    def add_table(self, table: Table) -> None:
        self._above = None
        hint_order = [name.removeprefix("hint") for name in table.order if name.startswith("hint")]
        for number, cells in table.records:
            with self._problems.collecting():
                row = Row(table.place, number)
                self._above = self._draft_of(row, cells, hint_order).prompt
                self._add_expression(self._above, row, _expression(row, cells, self._english))

    def _draft_of(self, row: Row, cells: dict[str, str], hint_order: list[str]) -> _Draft:
        """Another hint makes another prompt, and so does another key of those that `write_lesson` gives."""
        scenario, question = self._heading(row, cells)
        hints = {name.removeprefix("hint"): text for name, text in cells.items() if name.startswith("hint") and text}
        key = cells["id"].lower() if is_key(cells["id"].lower()) else ""
        alike = self._by_question.setdefault((gist(scenario), _folded(question)), [])
        fitting = (each for each in alike if not key or each.written_key in ("", key))
        draft = next((each for each in fitting if _agree(hints, each.prompt.hints)), None)
        if draft is None:
            draft = _Draft(Prompt(scenario, question, {}, self._path, row.number, english=self._english), hint_order)
            self.drafts.append(draft)
        alike[:] = [draft, *(each for each in alike if each is not draft)]
        draft.prompt.hints = hints | draft.prompt.hints
        draft.written_key = draft.written_key or key
        if cells["id"] and not key:
            draft.ids.setdefault(_folded(cells["id"]), row)
        return draft

    def _heading(self, row: Row, cells: dict[str, str]) -> tuple[str, str]:
        """The scenario and the question. Empty cells, such as merged ones leave, repeat those above."""
        if cells["scenario"] and cells["question"]:
            return cells["scenario"], cells["question"]
        if not self._above:
            raise file_error(*row, "the first row has no scenario or no question", "Fill in both")
        if cells["scenario"] and gist(cells["scenario"]) != gist(self._above.scenario):
            raise file_error(*row, f"the scenario {cells['scenario']!r} begins with no question", "Fill it in")
        return self._above.scenario, cells["question"] or self._above.question

    def _add_expression(self, prompt: Prompt, row: Row, expression: Expression) -> None:
        # Amounts raise no doubt here, since the tutor accepts every usual reading.
        for problem, outcome in doubts(expression.text, english=False):
            if not problem.endswith("a time in the recording"):
                self._problems.warn(*row, problem, outcome)
        same = next((earlier for earlier in prompt.expressions if earlier.words == expression.words), None)
        if same is None:
            prompt.expressions.append(expression)
            prompt.rows[expression] = row
        elif same[2:] != expression[2:]:
            problem = f"{expression.text!r} has the same words as {same.text!r}, but another grade or comment"
            raise file_error(*row, problem, "Keep one of them")


def _agree(hints: dict[str, str], others: dict[str, str]) -> bool:
    """Whether one row's hints are among the other's. Sorting a sheet may put a row without hints first."""
    one, other = ({(code, _folded(text)) for code, text in each.items()} for each in (hints, others))
    return one <= other or other <= one


def _expression(row: Row, cells: dict[str, str], english: bool) -> Expression:
    words = tuple(normalise(cells["expression"], english))
    if not 1 <= len(words) <= _MOST_WORDS:
        raise file_error(*row, f"the expression has {len(words)} words", f"Give 1 to {_MOST_WORDS}")
    try:
        grade = parse_number(cells["grade"])
    except ValueError:
        grade = None
    if grade not in (1, 2, 3, 4, 5):
        raise file_error(*row, f"the grade is {cells['grade']!r}", "Give a whole number from 1 to 5")
    return Expression(cells["expression"], words, int(grade), cells["comment"])


def _take_ids(drafts: Sequence[_Draft], problems: Problems) -> None:
    """A teacher's id counts within its scenario, since each week's lesson may number its questions from 1."""
    if numbered := next((draft for draft in drafts if len(draft.ids) > 1), None):
        problem = "the column id is not read, because two rows of one question have different ids"
        problems.warn(*list(numbered.ids.values())[1], problem, "If it should be, give each question one id")
    first: dict[str, Prompt] = {}
    for draft in (draft for draft in drafts if draft.written_key or (draft.ids and not numbered)):
        prompt = draft.prompt
        prompt.key = draft.written_key or key_of(prompt.scenario, "id", *draft.ids)
        if (earlier := first.setdefault(prompt.key, prompt)) is not prompt:
            problem = f"the question has the same id as {earlier.question!r} in row {earlier.line}"
            problems.warn(*prompt.first_row, problem, "Give it another, or the answers to both will be filed anew")


def _details(draft: _Draft) -> list[str]:
    """What tells apart the questions that would share a key, with what is least often edited first."""
    prompt = draft.prompt
    hints = [prompt.hints[code] for code in draft.hint_order if code in prompt.hints]
    exactly = repr((_folded(prompt.question), sorted(prompt.hints.items()))).encode().hex()
    return [prompt.question, *hints, exactly, prompt.path.stem, f"{prompt.first_row}".encode(errors="replace").hex()]
