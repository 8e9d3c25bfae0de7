"""A tutor's lesson: a sheet with a row for each expression that a learner may give in answer to a question."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from l2asr._errors import UserError, file_error
from l2asr._formats.csv_out import csv_text
from l2asr._formats.numbers import parse_number
from l2asr._formats.sheet import Columns, read_sheet
from l2asr._formats.versioned import write_text_whole
from l2asr._problems import Problems
from l2asr._runtime.inputs.learner_sheet import SHEET_SUFFIXES
from l2asr._runtime.inputs.lesson_keys import distinct_keys, key_of
from l2asr._runtime.text.marks import doubts
from l2asr._runtime.text.normalise import normalise

LEAST_RIGHT_GRADE = 4  # Wang 2017, 4.3.3: 5 is perfect, 4 good, 3 non-native, 2 disfluent and 1 incomprehensible
LANGUAGES = {
    "ar": "Arabic", "de": "German", "en": "English", "es": "Spanish", "fr": "French", "hi": "Hindi",
    "id": "Indonesian", "it": "Italian", "ja": "Japanese", "ko": "Korean", "pl": "Polish", "pt": "Portuguese",
    "ru": "Russian", "th": "Thai", "tr": "Turkish", "vi": "Vietnamese", "zh": "Mandarin",
}  # fmt: skip
_MOST_WORDS = 60
_COLUMNS = Columns(
    {
        "scenario": ("topic",),
        "question": (),
        "hint": (),
        **{
            f"hint{code}": (f"hint{name.lower()}", f"{name.lower()}hint", *["hintchinese"] * (code == "zh"))
            for code, name in LANGUAGES.items()
        },
        "expression": ("answer",),
        "grade": (),
        "comment": ("feedback",),
    },
    required=("scenario", "question", "expression", "grade"),
)


class Expression(NamedTuple):
    text: str  # as the teacher wrote it
    words: tuple[str, ...]
    grade: int
    comment: str

    @property
    def is_right(self) -> bool:
        return self.grade >= LEAST_RIGHT_GRADE


@dataclass
class Prompt:
    scenario: str
    question: str
    hints: dict[str, str]  # by the language's code; the plain column `hint` has none
    path: Path
    line: int
    expressions: list[Expression] = field(default_factory=list)
    key: str = ""  # lasts through edits of the lesson, and is safe in a URL

    def __post_init__(self) -> None:
        self.key = self.key or key_of(self.scenario, self.question)

    @property
    def model_answer(self) -> Expression:
        return max(self.expressions, key=lambda expression: expression.grade)


def read_lessons(places: list[Path], encoding: str, english: bool) -> list[Prompt]:
    """From sheets, and folders of them. The error lists every faulty row."""
    problems, prompts = Problems(), []
    for path in dict.fromkeys(path for place in places for path in _sheets(place)):
        with problems.collecting():
            prompts += _read_lesson(path, encoding, english, problems)
    if problems.errors:
        raise UserError("\nerror: ".join(problems.errors))
    for warning in dict.fromkeys(problems.warnings):
        warnings.warn(warning, stacklevel=1)
    details = [(str(sorted(prompt.hints.items())), prompt.path.stem) for prompt in prompts]
    for prompt, key in zip(prompts, distinct_keys([prompt.key for prompt in prompts], details), strict=True):
        prompt.key = key
    return prompts


def write_lesson(path: Path, prompts: Sequence[Prompt]) -> None:
    codes = list(dict.fromkeys(code for prompt in prompts for code in prompt.hints))
    header = ["scenario", "question", *(f"hint_{code}".rstrip("_") for code in codes), "expression", "grade", "comment"]
    rows = (
        [prompt.scenario, prompt.question, *(prompt.hints.get(code, "") for code in codes), text, grade, comment]
        for prompt in prompts
        for text, _, grade, comment in prompt.expressions
    )
    write_text_whole(path, "\ufeff" + csv_text(header, rows))  # Excel needs the mark to read UTF-8


def _sheets(place: Path) -> list[Path]:
    if not place.exists():
        raise file_error(place, None, "there is no such lesson", "Check the path")
    if not place.is_dir():
        return [place]
    files = (path for path in sorted(place.iterdir()) if not path.name.startswith((".", "~$")))
    if not (sheets := [path for path in files if path.suffix.lower() in SHEET_SUFFIXES]):
        raise file_error(place, None, "the folder holds no lesson", "Add a .csv, .tsv or .xlsx sheet")
    return sheets


def _read_lesson(path: Path, encoding: str, english: bool, problems: Problems) -> list[Prompt]:
    prompts: list[Prompt] = []
    before = len(problems.errors)
    for line, row in read_sheet(path, _COLUMNS, encoding, problems.add):
        with problems.collecting():
            prompt = _prompt_of(prompts, path, line, row)
            expression = _expression(path, line, row, english)
            for problem, outcome in doubts(expression.text, english):
                problems.warn(path, line, problem, outcome)
            same = [earlier for earlier in prompt.expressions if earlier.words == expression.words]
            if same and same[0][2:] != expression[2:]:
                problem = f"{expression.text!r} has the same words as {same[0].text!r}, but another grade or comment"
                raise file_error(path, line, problem, "Keep one of them")
            prompt.expressions += [] if same else [expression]
    if len(problems.errors) == before:
        if not prompts:
            problems.error(path, None, "there are no rows below the header", "Add one for each expression")
        for prompt in (prompt for prompt in prompts if not prompt.model_answer.is_right):
            problem = f"the question {prompt.question!r} has no right answer"
            problems.error(path, prompt.line, problem, "Add an expression of grade 4 or 5")
    return sorted(prompts, key=lambda prompt: prompt.line)


def _prompt_of(prompts: list[Prompt], path: Path, line: int, row: dict[str, str]) -> Prompt:
    """Empty cells, such as merged ones leave, repeat those above. Another hint makes another prompt.

    The row's prompt is left last in the list.
    """
    hints = {name.removeprefix("hint"): text for name, text in row.items() if name.startswith("hint") and text}
    if not prompts and not (row["scenario"] and row["question"]):
        raise file_error(path, line, "the first row has no scenario or no question", "Fill in both")
    scenario, question = row["scenario"] or prompts[-1].scenario, row["question"] or prompts[-1].question
    if not row["question"] and scenario != prompts[-1].scenario:
        raise file_error(path, line, f"the scenario {scenario!r} begins with no question", "Fill it in")
    for at in reversed(range(len(prompts))):
        earlier = prompts[at]
        if (earlier.scenario, earlier.question) == (scenario, question) and hints.items() <= earlier.hints.items():
            prompts.append(prompts.pop(at))
            return earlier
    prompts.append(Prompt(scenario, question, hints, path, line))
    return prompts[-1]


def _expression(path: Path, line: int, row: dict[str, str], english: bool) -> Expression:
    words = tuple(normalise(row["expression"], english))
    if not 1 <= len(words) <= _MOST_WORDS:
        raise file_error(path, line, f"the expression has {len(words)} words", f"Give 1 to {_MOST_WORDS}")
    try:
        grade = parse_number(row["grade"])
    except ValueError:
        grade = None
    if grade not in (1, 2, 3, 4, 5):
        raise file_error(path, line, f"the grade is {row['grade']!r}", "Give a whole number from 1 to 5")
    return Expression(row["expression"], words, int(grade), row["comment"])
