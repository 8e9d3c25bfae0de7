"""Digits and signs in upper-case English text, spelt as they are most often said."""

import re

_SMALL_NAMES = (
    "ZERO ONE TWO THREE FOUR FIVE SIX SEVEN EIGHT NINE TEN ELEVEN TWELVE THIRTEEN FOURTEEN FIFTEEN "
    "SIXTEEN SEVENTEEN EIGHTEEN NINETEEN"
)
_SMALL = _SMALL_NAMES.split()
_TENS = ["TWENTY", "THIRTY", "FORTY", "FIFTY", "SIXTY", "SEVENTY", "EIGHTY", "NINETY"]
_SCALES = {10**9: "BILLION", 10**6: "MILLION", 1000: "THOUSAND", 100: "HUNDRED"}
_IRREGULAR_ORDINALS = {
    "ONE": "FIRST", "TWO": "SECOND", "THREE": "THIRD", "FIVE": "FIFTH",
    "EIGHT": "EIGHTH", "NINE": "NINTH", "TWELVE": "TWELFTH",
}  # fmt: skip
_CURRENCIES = {
    "$": ("DOLLAR", "DOLLARS"),
    "£": ("POUND", "POUNDS"),
    "€": ("EURO", "EUROS"),
    "¥": ("YEN", "YEN"),
}
_SIGNS = {"&": "AND", "%": "PERCENT"}
_TIME = re.compile(r"(?<![0-9])([01]?[0-9]|2[0-4]):([0-5][0-9])(?![0-9])(\s*(?:[AP]\.?M|O'CLOCK)\b)?")
_AMOUNT = re.compile(
    r"(?P<currency>[$£€¥])?(?P<whole>[0-9]{1,3}(?:,[0-9]{3})+(?![0-9])|[0-9]+)"
    r"(?:\.(?P<fraction>[0-9]+))?(?P<ending>(?:ST|ND|RD|TH|'?S)\b)?"
)
_LONGEST_CARDINAL = 12  # digits; longer strings are codes, and are read digit by digit


def spell_numbers(text: str) -> str:
    text = _AMOUNT.sub(_amount, _TIME.sub(_time, text))
    return re.sub("[&%]", lambda sign: f" {_SIGNS[sign[0]]} ", text)


def _cardinal(number: int) -> str:
    if number < 20:
        return _SMALL[number]
    for size, name in _SCALES.items():
        if number >= size:
            head, rest = f"{_cardinal(number // size)} {name}", number % size
            break
    else:
        head, rest = _TENS[number // 10 - 2], number % 10
    return f"{head} {_cardinal(rest)}" if rest else head


def _digits(digits: str) -> str:
    return " ".join(_SMALL[int(digit)] for digit in digits)


def _in_pairs(first: int, second: int, when_round: str) -> str:
    """As years and times are said: NINETEEN OH FIVE, SEVEN THIRTY."""
    tail = when_round if second == 0 else f"{'OH ' if second < 10 else ''}{_cardinal(second)}"
    return f"{_cardinal(first)} {tail}"


def _time(found: re.Match[str]) -> str:
    hour, minute, suffix = found.groups("")
    when_round = "" if suffix else "O'CLOCK"
    return f" {_in_pairs(int(hour), int(minute), when_round)} {suffix}"


def _amount(found: re.Match[str]) -> str:
    currency, whole, fraction, ending = found.group("currency", "whole", "fraction", "ending")
    digits = whole.replace(",", "")
    ordinal = ending in ("ST", "ND", "RD", "TH")
    if digits.startswith("0") or len(digits) > _LONGEST_CARDINAL:
        words = _digits(digits)
    elif re.fullmatch(r"19\d\d|20[1-9]\d", whole) and not (currency or fraction or ordinal):
        words = _in_pairs(int(whole[:2]), int(whole[2:]), "HUNDRED")
    else:
        words = _cardinal(int(digits))
    if currency and len(fraction or "00") == 2:
        cents = _cardinal(int(fraction)) if fraction and int(fraction) else ""
        return f" {words} {_CURRENCIES[currency][digits != '1']} {cents} "
    if fraction:
        words += f" POINT {_digits(fraction)}"
    if ending:
        head, _, last = words.rpartition(" ")
        stem = re.sub("Y$", "IE", last)
        words = f"{head} {_IRREGULAR_ORDINALS.get(last, stem + 'TH') if ordinal else stem + 'S'}"
    return f" {words} {_CURRENCIES[currency][1] if currency else ''} "
