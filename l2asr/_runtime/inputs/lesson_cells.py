"""A lesson's columns, and their cells as the teacher meant them."""

import re
from collections.abc import Iterator
from pathlib import Path

from l2asr._formats.csv_out import without_guard
from l2asr._formats.sheet import Columns, Table, read_tables
from l2asr._formats.workbook import NO_RESULT
from l2asr._problems import Problems

LANGUAGES = {
    "ar": "Arabic", "de": "German", "en": "English", "es": "Spanish", "fr": "French", "hi": "Hindi",
    "id": "Indonesian", "it": "Italian", "ja": "Japanese", "ko": "Korean", "pl": "Polish", "pt": "Portuguese",
    "ru": "Russian", "th": "Thai", "tr": "Turkish", "vi": "Vietnamese", "zh": "Mandarin",
}  # fmt: skip
# People often write the country for the language.
_OTHER_NAMES = {"ja": ("jp", "jpn"), "ko": ("kr", "kor"), "pt": ("br", "ptbr"), "vi": ("vn",)}
_OTHER_NAMES |= {"zh": ("chinese", "cn", "zhcn")}


def _hint_names(code: str) -> tuple[str, ...]:
    names = (code, LANGUAGES[code].lower(), *_OTHER_NAMES.get(code, ()))
    return tuple(layout.format(name) for name in names for layout in ("hint{}", "{}hint", "hint({})"))


_HINTS = {"hint": ("hints",)} | {f"hint{code}": _hint_names(code) for code in LANGUAGES}
_COLUMNS = Columns(
    {
        "scenario": ("topic",),
        "question": (),
        **_HINTS,
        "expression": ("answer",),
        "grade": (),
        "comment": ("comments", "feedback"),
        "id": ("questionid",),
    },
    required=("scenario", "question", "expression", "grade"),
    prose=("scenario", "question", *_HINTS, "expression", "comment"),
    numbered="grade",
)
_FAILED_FORMULAS = {NO_RESULT, "#NAME?", "#VALUE!", "#REF!", "#DIV/0!", "#ERROR!", "Err:509", "Err:510"}
_MONEY_BACKSLASH = re.compile(r"(?<!\w)\\(?= ?\d)|(?<=[^\x00-\x7f])\\(?=\d)")
_MADE_A_DATE = re.compile(r"\d\d?-(Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)")


def lesson_tables(path: Path, encoding: str, problems: Problems) -> Iterator[Table]:
    for table in read_tables(path, _COLUMNS, encoding, problems.add, lambda left: problems.warnings.append(str(left))):
        sign = _backslash_sign(table)
        for line, row in table.records:
            for name, cell in row.items():
                _check(table.place, line, name, cell, problems)
                if not sign and _MONEY_BACKSLASH.search(cell):
                    problem = f"the backslash in {cell!r} is read as a yen sign"
                    problems.warn(table.place, line, problem, "Write the currency's name to be sure")
                row[name] = _MONEY_BACKSLASH.sub(sign or "¥", without_guard(cell))
        yield table


def _backslash_sign(table: Table) -> str:
    """Japanese and Korean Windows store their currency's sign as a backslash."""
    text = "".join(cell for _, row in table.records for cell in row.values())
    return "¥" if re.search("[ぁ-ヶ]", text) else "₩" if re.search("[가-힣]", text) else ""


def _check(place: str, line: int, name: str, cell: str, problems: Problems) -> None:
    column = "hint" if name in _HINTS else name
    if cell in _FAILED_FORMULAS:
        problem = f"the spreadsheet has taken the {column} for a formula, which has no result"
        problems.error(place, line, problem, "Type it again, with an apostrophe in front")
    elif _MADE_A_DATE.fullmatch(cell):
        problem = f"the {column} is read as {cell!r}, which the spreadsheet may have made from something like 1/2"
        problems.warn(place, line, problem, "If so, format the column as text, and type it again")
