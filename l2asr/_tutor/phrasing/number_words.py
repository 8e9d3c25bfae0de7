"""Numbers in words: patterns that find them, their values, and the ways of saying them."""

import itertools
import re
from collections.abc import Iterator

_UNITS = ["ZERO", "ONE", "TWO", "THREE", "FOUR", "FIVE", "SIX", "SEVEN", "EIGHT", "NINE"]
_TEENS = ["TEN", "ELEVEN", "TWELVE", "THIRTEEN", "FOURTEEN", "FIFTEEN", "SIXTEEN", "SEVENTEEN", "EIGHTEEN", "NINETEEN"]
_TENS = ["TWENTY", "THIRTY", "FORTY", "FIFTY", "SIXTY", "SEVENTY", "EIGHTY", "NINETY"]
_SCALES = {"BILLION": 10**9, "MILLION": 10**6, "THOUSAND": 1000}
_VALUES = {word: value for value, word in enumerate(_UNITS + _TEENS)} | {"A": 1, "OH": 0, "O": 0}
_VALUES |= {word: 10 * tens for tens, word in enumerate(_TENS, 2)}
_REPEATS = {"DOUBLE": 2, "TRIPLE": 3}
_MOST_MIXTURES = 128

_UNIT = rf"(?:{'|'.join(_UNITS[1:])})\b"
_TWO_DIGITS = rf"(?:(?:{'|'.join(_TENS)})\b(?: {_UNIT})?+|(?:{'|'.join(_TEENS)})\b)"
SMALL = rf"(?:{_TWO_DIGITS}|{_UNIT}|\d\d?\b)"
PAIR = rf"(?:{_TWO_DIGITS}|(?:OH|O|ZERO) {_UNIT})"  # the second half of a time or a year
_HUNDREDS = rf"(?:(?:A|{SMALL}) HUNDRED(?:(?: AND)? {SMALL}(?! HUNDRED))?|{SMALL})"
_SCALE = f"(?:{'|'.join(_SCALES)})"
CARDINAL = rf"(?:(?:A|{_HUNDREDS}) {_SCALE}(?: {_HUNDREDS} {_SCALE})*(?:(?: AND)? {_HUNDREDS})?|{_HUNDREDS}|\d{{1,12}})"
_GROUP = rf"(?:{_TWO_DIGITS}|(?:(?:DOUBLE|TRIPLE) )?(?:{_UNIT}|(?:ZERO|OH|O)\b(?!')))"
DIGITS = rf"{_GROUP}(?: {_GROUP})+"  # as in “two oh five” or “nineteen ninety nine”


def is_number_word(word: str) -> bool:
    return word not in ("A", "O", "OH") and word in _VALUES


def value_of(cardinal: str) -> int:
    total = group = 0
    for word in cardinal.split():
        if word in _SCALES:
            total, group = total + group * _SCALES[word], 0
        elif word == "HUNDRED":
            group *= 100
        elif word != "AND":
            group += int(word) if word.isdigit() else _VALUES[word]
    return total + group


def digits_of(said: str) -> str:
    """Of words that match DIGITS."""
    groups = (group.partition(" ") for group in re.findall(_GROUP, said))
    return "".join(
        str(value_of(rest)) * _REPEATS[first] if first in _REPEATS else str(value_of(f"{first} {rest}"))
        for first, _, rest in groups
    )


def name(number: int, joint: str = "") -> str:
    """`joint` goes before the tens and units."""
    if number < 20:
        return (_UNITS + _TEENS)[number].lower()
    if number < 100:
        return _TENS[number // 10 - 2].lower() + (f"-{name(number % 10)}" if number % 10 else "")
    scale, size = next((pair for pair in _SCALES.items() if number >= pair[1]), ("HUNDRED", 100))
    first, rest = divmod(number, size)
    return f"{name(first, joint)} {scale.lower()}" + (f" {joint * (rest < 100)}{name(rest, joint)}" if rest else "")


def as_count(number: int) -> list[str]:
    said = [name(number), name(number, "and ")]
    said += [text.replace("one", "a", 1) for text in said if text.startswith("one ")]
    hundreds, rest = divmod(number, 100)
    if 10 < hundreds < 100 and hundreds % 10:
        said += [f"{name(hundreds)} hundred" + f" {joint}{name(rest)}" * bool(rest) for joint in ("", "and ")]
    return said


def as_pair(number: int) -> str:
    return name(number) if number >= 10 else f"oh {name(number)}" if number else "hundred"


def in_pairs(number: int) -> list[str]:
    """“Two oh five” or “twelve thirty-four”."""
    return [f"{name(number // 100)} {as_pair(number % 100)}"] if 100 <= number < 10_000 and number % 1000 else []


def as_year(number: int) -> list[str]:
    return in_pairs(number) + (as_count(number) if number >= 2000 else [])


def digit_by_digit(digits: str) -> Iterator[str]:
    """First as those say it who keep to one manner, and then the mixtures of “oh”, “zero” and “double”."""
    runs = [_ways_to_say(int(digit), len(list(run))) for digit, run in itertools.groupby(digits)]
    yield from map(" ".join, zip(*runs, strict=True))
    if len(digits) >= 7:
        for ending in in_pairs(int(digits[-4:])) if digits[-4] != "0" else ():
            yield from (f"{start} {ending}" for start in itertools.islice(digit_by_digit(digits[:-4]), 2))
    yield from map(" ".join, itertools.islice(itertools.product(*map(dict.fromkeys, runs)), _MOST_MIXTURES))


def _ways_to_say(digit: int, count: int) -> list[str]:
    words = [name(digit), name(digit) if digit else "oh"]
    doubled = [
        f"triple {word}" if count == 3 else " ".join([f"double {word}"] * (count // 2) + [word] * (count % 2))
        for word in words
    ]
    return [" ".join([word] * count) for word in words] + doubled
