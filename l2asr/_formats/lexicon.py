"""Lexicons: CMUdict's conventions and Kaldi's, with or without probabilities, in any phone alphabet."""

import re
import unicodedata
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import NamedTuple

from l2asr._errors import UserError, file_error
from l2asr._formats.text import read_lines

MAX_ENTRIES = 2_000_000
MAX_PHONES_IN_A_WORD = 200

_LONGEST_PHRASE = 6  # words
_COMMENT = re.compile(r"^\s*(;;;|#(\s|#|$)).*|\s#\s.*")
_HEADER = re.compile(r"words?[\s,;]+(prob\w*[\s,;]+)?(pronunciations?|phones|phonemes)", re.IGNORECASE)
_VARIANT = re.compile(r"(?<=.)\(\d+\)$")
_NUMBER = re.compile(r"-?(\d+([.,]\d*)?|\.\d+)(e-?\d+)?", re.IGNORECASE)
# What parts the word from the rest, where that is more than what parts the phones: a tab, or CMUdict's two spaces.
_WIDE_GAPS = re.compile(r" *\t\s*"), re.compile("  +")
_TWO_CELLS = re.compile(r'"?([^\t,;"]+)"?[,;] ?"?([^,;"]+)"?[,;]*')


class Entry(NamedTuple):
    word: str
    phones: tuple[str, ...]
    probability: float = 1.0


def _raise(error: UserError) -> None:
    raise error


def read_lexicon(path: Path, encoding: str = "auto") -> list[Entry]:
    """The entries in the file's order, each once. Words keep their case, and phones their stress."""
    return [entry for _, entry in read_numbered_lexicon(path, encoding)]


def read_numbered_lexicon(
    path: Path, encoding: str = "auto", report: Callable[[UserError], None] = _raise
) -> list[tuple[int, Entry]]:
    """Each entry with its line. A faulty line goes to `report`, and is skipped if that returns."""
    rows = _rows(path, encoding)
    # X-SAMPA has phones such as 1 and 9, so a bare digit is a probability only if all lines have one.
    weighted = all(len(fields) > 2 and _NUMBER.fullmatch(fields[1]) for _, fields in rows if len(fields) > 1)
    entries: dict[tuple[str, tuple[str, ...]], tuple[int, Entry]] = {}
    for number, fields in rows:
        try:
            entry = _entry(fields, weighted)
            entries.setdefault(entry[:2], (number, entry))
        except ValueError as fault:
            report(file_error(path, number, *fault.args))
    return list(entries.values())


def _rows(path: Path, encoding: str) -> list[tuple[int, list[str]]]:
    lines = read_lines(path, encoding)
    if len(lines) > MAX_ENTRIES:
        problem = f"the lexicon has more than the limit of {MAX_ENTRIES:,} entries"
        raise file_error(path, MAX_ENTRIES + 1, problem, "Keep the words that you need")
    lines = [(n, (_COMMENT.sub("", line) if "#" in line or ";" in line else line).strip()) for n, line in lines]
    lines = [(number, unicodedata.normalize("NFC", line)) for number, line in lines if line]
    if lines and _HEADER.fullmatch(lines[0][1]):
        del lines[0]
    if not lines:
        raise file_error(path, None, "the lexicon has no entries", "Write a word and its phones on each line")
    if all(_TWO_CELLS.fullmatch(line) for _, line in lines):  # saved from a spreadsheet
        lines = [(number, _TWO_CELLS.sub(r"\1\t\2", line)) for number, line in lines]
    gap = next((gap for gap in _WIDE_GAPS if 2 * sum(_ends_word(gap, line) for _, line in lines) >= len(lines)), None)
    return [(number, _fields(line, gap)) for number, line in lines]


def _ends_word(gap: re.Pattern[str], line: str) -> bool:
    word, *rest = gap.split(line, maxsplit=1)
    return bool(rest) and (len(word.split()) == 1 or line.count("\t") == 1 and len(rest[0].split()) > 1)


def _fields(line: str, gap: re.Pattern[str] | None) -> list[str]:
    """In NEW YORK<tab>N UW ..., YORK is no phone: the word keeps its space."""
    word, *rest = gap.split(line, maxsplit=1) if gap else [line]
    words = word.split()
    if not rest or len(words) > _LONGEST_PHRASE or (len(words) > 1 and re.fullmatch(r"[01][.,]\d*|1", words[-1])):
        return line.split()
    return [" ".join(words), *rest[0].split()]


def _entry(fields: list[str], weighted: bool) -> Entry:
    """Raises ValueError(problem, remedy)."""
    word, *phones = fields
    numbers: list[float] = []
    # The Montreal Forced Aligner's lexicons have three more numbers, about silence, after the first.
    while phones and _NUMBER.fullmatch(phones[0]) and (not phones[0].isdigit() or (weighted and not numbers)):
        numbers.append(float(phones.pop(0).replace(",", ".")))
    if phones and phones[0][0] + phones[-1][-1] in ("//", "[]", '""') and len(phones) > 1:
        phones = " ".join(phones)[1:-1].split()
    if not phones:
        raise ValueError(f"{word} has no pronunciation", "Add its phones, parted by spaces, or remove the line")
    if len(phones) > MAX_PHONES_IN_A_WORD:
        problem = f"{word} has more than the limit of {MAX_PHONES_IN_A_WORD} phones"
        raise ValueError(problem, "Put one pronunciation on each line")
    if numbers and not 0 < numbers[0] <= 1:
        raise ValueError(f"{word} has the probability {numbers[0]:g}", "Give one above 0 and at most 1")
    return Entry(_VARIANT.sub("", word), tuple(phones), numbers[0] if numbers else 1.0)


def write_lexicon(path: Path, entries: Iterable[Entry], probabilities: bool = False) -> None:
    """Kaldi's lexicon.txt, or with `probabilities` its lexiconp.txt, in the order given."""
    lines = (
        " ".join([word, *([str(float(probability))] if probabilities else []), *phones]) + "\n"
        for word, phones, probability in entries
    )
    path.write_text("".join(lines), encoding="utf-8", newline="")
