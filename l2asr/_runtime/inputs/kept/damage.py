"""Tells what a spreadsheet did to a cell from what a teacher typed into it."""

import re
import unicodedata
from contextlib import suppress

from l2asr._formats.numbers import parse_number

_MONTH = r"(?i:jan|feb|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?|sep|oct|nov|dec)"
_LIKE_A_DATE = re.compile(rf"\d+[-/.:]\d+([-/.:]\d+)?|{_MONTH}[- ]?\d+")  # such as the pupils 3-1 and Jun 2
_DATE = re.compile(rf"\d+([-/.:] ?)\d+\1\d+.*|\d+[-. ]+[^\W\d]{{3,4}}\.?|{_MONTH}[a-z]*[- ]\d+(, \d+)?|\d+[年月월].*")
_LONG_NUMBER, _ROUNDED = re.compile(r"\d{12,}"), re.compile(r"\d([.,]\d+)?[Ee]\+\d+")
_FORMULA_ERROR = re.compile(r"#(NAME\?|VALUE!|REF!|N/A|DIV/0!|ERROR!|#+)|Err:\d+")


def is_saved_form(cell: str, text: str, is_unicode: bool) -> bool:
    """Whether opening and saving a sheet could have made `cell` of `text`."""
    text = unicodedata.normalize("NFC", text)
    if cell.split() == text.split():
        return True
    if not cell or not text:
        return False
    with suppress(ValueError):
        if (number := parse_number(text.strip("$€£¥%"))) is not None and number == parse_number(cell.strip("$€£¥%")):
            return True
    if any(
        was.fullmatch(text) and now.fullmatch(cell) for was, now in ((_LIKE_A_DATE, _DATE), (_LONG_NUMBER, _ROUNDED))
    ):
        return True
    if text.isascii():
        return False
    if cell in (text.encode().decode(codec, "replace") for codec in ("cp1252", "latin-1")):
        return True
    return _is_lossy_form(cell, text, is_unicode)


def _is_lossy_form(cell: str, text: str, is_unicode: bool) -> bool:
    ends = {0}  # how much of the cell the text's characters so far can account for
    for character in text:
        forms = re.compile(_lossy_forms(character, is_unicode))
        ends = {end + size for end in ends for size in range(4) if forms.fullmatch(cell, end, end + size)}
        ends = {end for end in ends if end <= len(cell)}
    return len(cell) in ends


def _lossy_forms(character: str, is_unicode: bool) -> str:
    if character.isascii():
        return re.escape(character)
    forms = [character, r"\?\??", "\ufffd{1,3}[@-~]?"]
    if not is_unicode:  # Windows puts in the nearest character that the code page has, and macOS an underscore
        parts = unicodedata.normalize("NFKD", character)
        forms += ["_", re.escape(re.sub("[\u0300-\u036f]", "", parts))]
        if unicodedata.name(character, "").startswith("LATIN"):
            forms.append(re.escape(parts[0]) if parts[0].isascii() else "[A-Za-z]")
        elif not character.isalnum():
            forms.append(r"\W")
    return "|".join(forms)


def has_lost_letters(cell: str, is_name: bool, is_unicode: bool) -> bool:
    """Of a cell that is new, so that there is nothing to compare it with."""
    lost = r"\?" if is_name else r"(?!)" if is_unicode else r"\?\?|[^\W\d]\?[^\W\d]"
    return bool("\ufffd" in cell or re.search(lost, cell))


def is_formula_error(cell: str) -> bool:
    return bool(_FORMULA_ERROR.fullmatch(cell))
