"""Puts a sentence's amounts into words, since each voice has its own odd ways with digits and signs."""

import re

from l2asr._runtime.text.amount_words import MONTHS, SIGNS
from l2asr._runtime.text.numbers import Amount, Rewrite, rewritten
from l2asr._runtime.text.placed_words import placed_parts

_DIGITS = "zero", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine"
_DIGIT_GROUPS = re.compile(r"(?<![\w$£€¥₩₹.,:/+-])\+?(?:\([0-9]+\) ?)?[0-9]+(?:[ -][0-9]+)*(?![\w%]|[.,:/][0-9])")
_PHONE_SHAPE = re.compile(r"[+(0].*|[0-9]{3}-(?![0-9]{2}00)[0-9]{4}|(?:[0-9]+[ -]){2,}[0-9]{4}")
_DATE = re.compile(r"[0-9]{1,2}-[0-9]{1,2}-[0-9]{4}")
_LEAST_PHONE_DIGITS = 7
_BEFORE_DIGITS = re.compile(
    r"\b(?:call|dial|phone|telephone|tel|extension|ext|code|pin|password)(?: is| me at)?\W*$", re.I
)
_BEFORE_A_LABEL = re.compile(r"(?:\b(?:room|suite|flight|gate|bus|route|train|seat|number)(?: is)?\W*|[a-z])$", re.I)
_REWRITES: tuple[Rewrite, ...] = (
    (re.compile(r"(?<=[0-9])/(?=(?:night|day|week|month|year|hour|person)\b)"), " per "),
    (
        re.compile(r"\b((?:19|20)[0-9]{2})[-/](0?[1-9]|1[0-2])[-/]([0-3]?[0-9])\b"),
        lambda date: _month_first(*date.groups()),
    ),
)
_DAYS = "MONDAY", "TUESDAY", "WEDNESDAY", "THURSDAY", "FRIDAY", "SATURDAY", "SUNDAY"
_CAPITALISED = {*MONTHS, *_DAYS, "CELSIUS", "FAHRENHEIT", "I", "I'D", "I'LL", "I'M", "I'VE"}


def in_ordinary_case(word: str) -> str:
    """Of a normalised English word that the text does not spell out."""
    return word.capitalize() if word in _CAPITALISED else word.lower()


def _month_first(year: str, month: str, day: str) -> str:
    return f"{MONTHS[int(month) - 1].capitalize()} {int(day)}, {year}"


def _phone_number(found: re.Match[str]) -> str:
    """The commas make a voice pause between the groups. Other figures are left for the grammar of amounts."""
    written, before, groups = found[0], found.string[: found.start()], re.findall("[0-9]+", found[0])
    digits = len("".join(groups))
    looks_like_one = _PHONE_SHAPE.fullmatch(written) or re.search(r"\bnumber(?: is)?\W*$", before, re.I)
    is_one = (digits >= _LEAST_PHONE_DIGITS and looks_like_one) or (digits > 2 and _BEFORE_DIGITS.search(before))
    if not is_one or _DATE.fullmatch(written):
        return written
    said = ", ".join(" ".join(_DIGITS[int(digit)] for digit in group) for group in groups)
    return _fitted("plus " * written.startswith("+") + said, before, "")


def _fitting_pattern(written: str, before: str, after: str) -> str:
    """What the best reading looks like, where the grammar's likeliest is not the one to teach."""
    if re.fullmatch("[0-9]{3,4}", written) and not written.endswith("00") and _BEFORE_A_LABEL.search(before):
        return r"(?!.*(HUNDRED|THOUSAND)).*"  # room two oh five
    if re.search(r"\b(an?) $", before, re.I) and re.match(" [A-Za-z]", after):
        return r".*\b(DOLLAR|POUND|EURO|CENT|(KILO)?(GRAM|METER)|LITER|MILE|HOUR|MINUTE)"  # a twenty dollar bill
    if re.fullmatch("[0-9]+-[0-9]+00", written):
        return ".* TO .*"
    if ":00" in written:
        return r"(?!.*(TEEN|TWENTY|TWENTY \w+) O'CLOCK).*"
    if written == "1/2" and re.match(" (?!of |an? |the )[b-df-hj-np-tv-z]", after):
        return "HALF A"
    if re.search(r"\bthe $", before, re.I):
        return "(?!THE ).*"
    return r".* AND .* (CENTS?|PENCE|PENNY)|THE .* OF"


def _reading(amount: Amount, before: str, after: str) -> str:
    pattern, readings = _fitting_pattern(amount.written, before, after), [said for _, said in amount.readings]
    said = next((said for said in readings if re.fullmatch(pattern, said)), readings[0])
    words = " ".join(map(in_ordinary_case, said.split()))
    return re.sub(r"\b([ap]) ?m\b", lambda letters: f"{letters[1].upper()}M", words)


def _fitted(said: str, before: str, after: str) -> str:
    """With a capital at the start of a sentence, and apart from the letters that the figures touched."""
    if re.search(r"(?:^|[a-z]{3}[.?!] )[\s\"“(]*$", before):
        said = said[:1].upper() + said[1:]
    return " " * before[-1:].isalnum() + said + " " * after[:1].isalnum()


def as_read(text: str) -> str:
    """The text with its amounts in English words. All else stays as it is written."""
    text = _DIGIT_GROUPS.sub(_phone_number, rewritten(text, *_REWRITES))
    read, done = "", 0
    for part, (start, end) in placed_parts(text):
        written, before, after = text[start:end], text[:start], text[end:]
        if start < done:
            continue
        if isinstance(part, Amount) and re.search("[0-9]", part.written):
            said = _reading(part, before, after)
            if re.match(r"\.(?:[,?!]| [a-z])", after) and re.search(r"\.m$", written, re.I):
                end += 1  # the last stop of "p.m." would end the sentence
        elif written in SIGNS:
            said = SIGNS[written].lower()
        else:
            continue
        read += text[done:start]
        read, done = read + _fitted(said, read, after), end
    return read + text[done:]
