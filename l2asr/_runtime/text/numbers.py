"""Finds the amounts and signs in upper-case English text, and gives the ways that each is said."""

import functools
import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

from l2asr._runtime.text.amount_words import CURRENCIES, MONTHS, SCALE_LETTERS, SCALES, SIGNS, UNITS, Cue

_MOST_READINGS = 8
_USUAL_COST = 1.5  # above the best reading's
_LONGEST_AMOUNT = 48  # characters; longer digit strings are read in parts


def _one_of(words: list[str]) -> str:
    return "|".join(map(re.escape, sorted(words, key=len, reverse=True)))


_CURRENCY_SIGNS = [sign for signs in CURRENCIES for sign in signs]
_FIGURE = r"\.?[0-9]+(?:[.,][0-9]+)*"
_SCALE = rf"(?: ?(?:{_one_of(list(SCALES))})|{_one_of(list(SCALE_LETTERS))})(?![A-Z'])"
_CURRENCY_FIRST = re.compile(
    rf"(?<![0-9])(?<![A-Z](?=[A-Z]))({_one_of(_CURRENCY_SIGNS)}) ?({_FIGURE}(?:[-–]{_FIGURE})?(?:{_SCALE})?)"
)
# A dash is a minus, and a point begins a number, only where no word or number has just ended.
_START = re.compile(r"(?<![\w.,%°$£€¥)\-–])(?:[-–−+±~#]|NO\. ?)?\.?(?=[0-9])|(?=[0-9])")
_LIST = re.compile(r"(?<![0-9])[0-9]{1,2}(?:,[0-9]{1,2}(?![0-9])){2,}")  # in 1,2,3 no comma is a decimal one
_PIECE = re.compile(r"[0-9]{1,40}|[A-Z]+(?:'[A-Z]+)?|.")
_LETTERS = {"ST", "ND", "RD", "TH", "S", "A", "AM", "PM", "O'CLOCK", "NO", "X", *SCALES, *SCALE_LETTERS}
_LETTERS |= set(re.findall("[A-Z]+", " ".join([*UNITS, *_CURRENCY_SIGNS])))
_MONTH = _one_of(list(MONTHS))
_BEFORE = {
    Cue.YEAR: re.compile(r"\b(IN|SINCE|YEAR|UNTIL|BORN) $"),
    Cue.TIME: re.compile(r"\b(AT|TILL|UNTIL|BEFORE|AFTER) $"),
    Cue.AFTER_MONTH: re.compile(rf"\b({_MONTH}) $"),
}
_SIGN = re.compile(rf"(?<![+=])(?:{_one_of(list(SIGNS))})(?![+=])|(?<=[A-Z])\+\+(?!\+)")
_SUPERSCRIPTS = {"²": " SQUARED", "³": " CUBED"}

# The rewrites are data, so that placed_words.py can make the same ones and keep track of the characters.
Rewrite = tuple[re.Pattern[str], str | Callable[[re.Match[str]], str]]
# These keep apart what Unicode's compatibility forms would run together: 1½ is not 11/2, nor 10² 102.
BEFORE_FOLDING: tuple[Rewrite, ...] = (
    (re.compile(r"(?<=\d)(?=[¼-¾⅐-⅞])"), " "),
    (re.compile(r"(?<=\d)[²³]"), lambda power: _SUPERSCRIPTS[power[0]]),
    (re.compile("№"), "#"),
    (re.compile(r"(?<=\d)[º˚]"), "°"),
    (re.compile(r"(?<=\d)(?=[⁰¹⁴-⁹₀-₉①-⑳])|(?<=[①-⑳])(?=\d)"), " "),
    (re.compile(r"(?<=\d)([\u00a0\u2009\u202f](?=\d{3}\b)| (?=000\b))"), ","),
)
BEFORE_AMOUNTS: tuple[Rewrite, ...] = (
    (re.compile(r"\s\s+|[^\S ]"), " "),
    (re.compile("⁄"), "/"),
    (_CURRENCY_FIRST, r"\2\1"),
    (_LIST, lambda numbers: numbers[0].replace(",", ", ")),
)
SIGNS_SAID: Rewrite = _SIGN, lambda sign: f" {SIGNS.get(sign[0], 'PLUS PLUS')} "


class Amount(NamedTuple):
    written: str
    readings: tuple[tuple[float, str], ...]  # each with its cost above the first's

    @property
    def usual(self) -> list[str]:
        return [said for cost, said in self.readings if cost <= _USUAL_COST]


def rewritten(text: str, *rewrites: Rewrite) -> str:
    for pattern, replacement in rewrites:
        text = pattern.sub(replacement, text)
    return text


@functools.lru_cache(maxsize=1 << 16)
def _readings(cued: str) -> tuple[tuple[float, str], ...]:
    from l2asr._runtime.text.amount_readings import weighted_readings  # most text needs no FST

    found = weighted_readings(cued, _MOST_READINGS)
    return tuple((cost - found[0][0], said) for cost, said in found)


def _ends(text: str, start: int) -> list[int]:
    """Where an amount could end, the furthest first."""
    ends = []
    for piece in _PIECE.finditer(text, start):
        if (piece[0][0].isalpha() and piece[0] not in _LETTERS) or piece.end() > start + _LONGEST_AMOUNT:
            break
        ends.append(piece.end())
    return [end for end in reversed(ends) if text[end - 1] != " "]


def _cue(before: str, written: str, after: str) -> str:
    fits = {Cue.YEAR: r"[0-9]{4}", Cue.TIME: r"[0-9]+\.[0-9]{2}", Cue.AFTER_MONTH: r"[0-9]{1,2}"}
    for cue, pattern in _BEFORE.items():
        if re.fullmatch(fits[cue], written) and pattern.search(before):
            return cue
    if re.match(rf" ({_MONTH})\b", after):
        return Cue.BEFORE_MONTH
    return (
        Cue.COUNT if re.fullmatch("1[1-8][0-9]{2}", written) and re.match(r" (?!BC|AD|WAS|AND|TO)[A-Z]", after) else ""
    )


def _longest_amount(text: str, start: int) -> Amount | None:
    for end in _ends(text, start):
        written = text[start:end]
        if readings := _readings(_cue(text[max(start - 12, 0) : start], written, text[end : end + 12]) + written):
            return Amount(written, readings)
    return None


def amounts_in(text: str) -> Iterator[tuple[int, Amount]]:
    """Each with its start, in a text that has had BEFORE_AMOUNTS."""
    done = 0
    for found in _START.finditer(text):
        if found.start() >= done and (amount := _longest_amount(text, found.start())):
            yield found.start(), amount
            done = found.start() + len(amount.written)


def with_amounts(text: str) -> Iterator[str | Amount]:
    """The text, in order, as the amounts and what lies between them."""
    text, done = rewritten(text, *BEFORE_AMOUNTS), 0
    for start, amount in amounts_in(text):
        yield from (rewritten(text[done:start], SIGNS_SAID), amount)
        done = start + len(amount.written)
    yield rewritten(text[done:], SIGNS_SAID)
