"""Shows a workbook's number, time or date as the spreadsheet does, by the cell's format code."""

import datetime
import re
from decimal import ROUND_HALF_UP, Decimal
from fractions import Fraction

Moment = datetime.datetime | datetime.date | datetime.time | datetime.timedelta

_MONTHS = "January February March April May June July August September October November December"
_DAYS = "Monday Tuesday Wednesday Thursday Friday Saturday Sunday"
_LITERAL = r'"[^"]*"|\\.|[_*].|\[[^\]]*\]'
_NUMBER_PART = re.compile(rf"{_LITERAL}|General|[#0?][#0?,]*(?:\.[#0?]*)?|\.[#0?]+|.", re.IGNORECASE)
_MOMENT_PART = re.compile(rf"{_LITERAL}|AM/PM|A/P|y+|m+|d+|h+|s+|.", re.IGNORECASE)
# These stand for whatever the reader's own country writes, so they are shown in a way that none can misread.
_LOCAL_FORMATS = {"mm-dd-yy": "mmmm d, yyyy", "m/d/yy h:mm": "mmmm d, yyyy, h:mm"}


def _section(code: str, number: int) -> str | None:
    """A code has parts for positive numbers, negative ones and zero."""
    sections = re.findall(rf"(?:^|;)((?:{_LITERAL}|[^;])*)", code)
    return sections[number] if number < len(sections) else None


def _literal(part: str) -> str:
    if len(part) == 1:
        return part
    if part[0] == "[":  # a currency and its country, as in [$€-407], or else a colour or a condition
        return part[2:-1].partition("-")[0] if part[1] == "$" else ""
    return {'"': part[1:-1], "\\": part[1], "_": "", "*": ""}.get(part[0], part)


def shown_number(value: float, code: str) -> str:
    negative = _section(code, 1) if value < 0 else None
    section = negative or _section(code, 0) or "General"
    sign, bare = "-" * (value < 0 and not negative), re.sub(_LITERAL, "", section)
    number = Decimal(f"{abs(value):.15g}") * 100 ** bare.count("%")
    if fraction := re.search(r"[#0?]/(?:([1-9]\d*)|([#0?]+))", bare):
        return sign + _as_fraction(number, fraction[1], fraction[2])
    if "@" in bare or re.search("E[+-]", bare, re.IGNORECASE):
        return sign + f"{number:f}"
    parts = _NUMBER_PART.findall(section)
    places = [at for at, part in enumerate(parts) if re.match(r"(?i)\.?[#0?]|General", part)]
    shown = [_literal(part) for part in parts]
    digits = f"{number.to_integral_value(ROUND_HALF_UP):f}"
    for at in reversed(places):
        if len(places) == 1:
            shown[at] = _figures(number, parts[at])
        else:  # a telephone number's 000-0000, filled from the right
            width = max(len(parts[at]), len(digits) * (at == places[0]))
            shown[at], digits = digits[-width:].zfill(parts[at].count("0")), digits[:-width]
    return sign + "".join(shown).strip()


def _as_fraction(number: Decimal, fixed_bottom: str | None, bottom_places: str | None) -> str:
    if fixed_bottom:
        nearest = Fraction(round(number * int(fixed_bottom)), int(fixed_bottom))
    else:
        nearest = Fraction(number).limit_denominator(10 ** len(bottom_places or "?") - 1)
    return " ".join(str(part) for part in divmod(nearest, 1) if part) or "0"


def _figures(number: Decimal, pattern: str) -> str:
    if pattern.lower() == "general":
        return f"{number.normalize():f}"
    whole, _, decimals = pattern.partition(".")
    scaled = number.scaleb(len(decimals) - 3 * (len(whole) - len(whole.rstrip(","))))  # a last comma means thousands
    rounded = scaled.to_integral_value(ROUND_HALF_UP).scaleb(-len(decimals))
    before, _, after = f"{rounded:{',' * (',' in whole.rstrip(','))}.{len(decimals)}f}".partition(".")
    after = after.rstrip("0").ljust(decimals.count("0"), "0")
    return before.zfill(whole.count("0")) + f".{after}" * bool(after)


def shown_moment(value: Moment, code: str) -> str:
    midnight = datetime.datetime(1900, 1, 1)
    if isinstance(value, datetime.timedelta):
        moment = midnight + value
    elif isinstance(value, datetime.time):
        moment = datetime.datetime.combine(midnight, value)
    else:
        moment = value if isinstance(value, datetime.datetime) else datetime.datetime.combine(value, midnight.time())
    parts = _MOMENT_PART.findall(_section(_LOCAL_FORMATS.get(code, code), 0) or "")
    units = {
        at: part.strip("[]").lower() for at, part in enumerate(parts) if re.match(r"(?i)\[?([ymdhs])\1*\]?$", part)
    }
    has_half = any(part.upper() in ("AM/PM", "A/P") for part in parts)
    shown = [("AM", "PM")[moment.hour >= 12] if part.upper() in ("AM/PM", "A/P") else _literal(part) for part in parts]
    letters = "".join(unit[0] for unit in units.values())
    for order, (at, unit) in enumerate(units.items()):
        is_minute = unit in ("m", "mm") and (letters[:order].endswith("h") or letters[order + 1 :].startswith("s"))
        if parts[at][0] == "[":  # the time that has passed, which may be more than a day
            number = int((moment - midnight).total_seconds()) // {"h": 3600, "m": 60}.get(unit[0], 1)
        else:
            hour = (moment.hour % 12 or 12) if has_half else moment.hour
            numbers = {"y": moment.year % 100, "m": moment.month, "d": moment.day, "h": hour, "s": moment.second}
            number = moment.minute if is_minute else numbers[unit[0]]
        names = {"y": str(moment.year), "m": _MONTHS.split()[moment.month - 1], "d": _DAYS.split()[moment.weekday()]}
        name = names.get(unit[0]) if len(unit) > 2 else None
        shown[at] = (name[:3] if unit in ("mmm", "ddd") else name) if name else str(number).zfill(min(len(unit), 2))
    return "".join(shown).strip()
