"""Discrimination rules: on each line a group's name, then phonemes that learners may confuse."""

import csv
import re
import unicodedata
from pathlib import Path

from l2asr._errors import UserError, file_error
from l2asr._formats.text import read_lines
from l2asr._paths import RECIPE_ROOT
from phoneme_set._rules import Rule

RULES_DIR = RECIPE_ROOT / "conf" / "l1"
_HEADER = ("group", "phonemes")
_LAYOUT = "Start with the header `group<TAB>phonemes`, then write one rule a line, such as `liquids<TAB>L R`"


def mother_tongues() -> list[str]:
    return sorted(path.stem for path in RULES_DIR.glob("*.tsv"))


def built_in_rules(name: str) -> Path:
    if name.lower() not in mother_tongues():
        raise UserError(
            f"design.rules is {name!r}, and there are rule files only for {', '.join(mother_tongues())}. "
            "Any mother tongue can use --set design.rules=auto, which learns the rules from your learners' confusions. "
            "To write design.rules_file instead, start from their habits: `l2asr assess --level habit CORPUS`."
        )
    return RULES_DIR / f"{name.lower()}.tsv"


def _cells(line: str, separator: str | None) -> list[str]:
    if separator is None:
        return [cell.strip('"') for cell in line.split(maxsplit=1)]
    return [cell.strip() for cell in next(csv.reader([line.strip(" ")], delimiter=separator, skipinitialspace=True))]


def _find_header(lines: list[tuple[int, str]]) -> tuple[int, str | None, list[str]] | None:
    """The header's index, its separator and its columns. A title may stand above it."""
    for index, (_, line) in enumerate(lines):
        for separator in ("\t", ",", ";", "|", None):
            if separator is None or separator in line:
                columns = [cell.lower() for cell in _cells(line, separator)]
                if set(_HEADER) <= set(columns):
                    return index, separator, columns
    return None


def read_rules(path: Path, encoding: str = "auto") -> list[Rule]:
    """Takes tabs, commas, semicolons or spaces between the columns. Further named columns are notes."""
    lines = [(number, unicodedata.normalize("NFC", line)) for number, line in read_lines(path, encoding)]
    lines = [(number, line) for number, line in lines if not line.lstrip(' \t"').startswith("#")]
    try:
        return _rules(path, lines)
    except csv.Error as error:
        raise file_error(path, None, f"this is not a table of rules ({error})", _LAYOUT) from None


def _rules(path: Path, lines: list[tuple[int, str]]) -> list[Rule]:
    # Without a header, the first phoneme of `L R` would silently become the rule's name.
    header = _find_header(lines)
    if header is None:
        raise file_error(path, None, "no header names the columns group and phonemes", _LAYOUT)
    start, separator, columns = header
    group_at, phonemes_at = map(columns.index, _HEADER)
    rules = []
    for number, line in lines[start + 1 :]:
        if separator and separator not in line:
            raise file_error(path, number, f"{line.strip()[:60]!r} has only one column", _LAYOUT)
        if line.count('"') % 2 and re.search(r'(^|[\t,;|]) *"[^"]*$', line):
            raise file_error(path, number, "a quoted cell runs on to the next line", "Keep each rule on one line")
        cells = _cells(line, separator)
        if not any(cells) or [cell.lower() for cell in cells] == columns:
            continue
        cells += [""] * (len(columns) - len(cells))
        # Phonemes may be spread over the cells to the right, up to the next column with a name.
        end = next((at for at in range(phonemes_at + 1, len(columns)) if columns[at]), len(cells))
        listed = re.sub(r"(^|\s)#.*", "", " ".join(cells[phonemes_at:end]))
        if not (phonemes := tuple(dict.fromkeys(listed.replace(",", " ").split()))):
            raise file_error(path, number, f"the rule {line.strip()[:60]!r} lists no phonemes", _LAYOUT)
        rules.append(Rule(" ".join(cells[group_at].split()), phonemes))
    if not rules:
        raise file_error(path, None, "there are no rules", _LAYOUT)
    return rules
