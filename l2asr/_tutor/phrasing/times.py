"""The usual readings of times of day and of dates."""

import functools
import re

from l2asr._runtime.text.amount_words import MONTHS
from l2asr._runtime.text.normalise import normalise
from l2asr._tutor.phrasing.number_words import PAIR, SMALL, as_pair, as_year, name, value_of

_HALF_OF_DAY = r"(?: (?P<half>A ?M|P ?M|IN THE (?:MORNING|AFTERNOON|EVENING)|AT NIGHT))?"
_AROUND_THE_HOUR = re.compile(
    rf"(?P<offset>HALF|(?:A )?QUARTER|{SMALL})(?P<unit> MINUTES?)? (?P<side>PAST|AFTER|TO) (?P<hour>{SMALL})"
    rf"{_HALF_OF_DAY}(?!\S)"
)
_HOUR_FIRST = re.compile(rf"(?P<hour>{SMALL}|ZERO)(?: (?P<minute>{PAIR})|(?P<sharp> O'CLOCK))?{_HALF_OF_DAY}(?!\S)")
_NAMED_HOUR = re.compile(r"(?:(?:TWELVE|12) )?(?:NOON|MIDDAY|MIDNIGHT)(?!\S)")
_MONTH = f"(?P<month>{'|'.join(MONTHS)})"
_DAY = r"(?P<day>\d\d?|(?:(?:TWENTY|THIRTY) )?[A-Z]+(?:ST|ND|RD|TH))"
_DATES = re.compile(rf"{_MONTH} (?:THE )?{_DAY}(?!\S)"), re.compile(rf"(?:THE )?{_DAY} (?:OF )?{_MONTH}(?!\S)")

Found = tuple[str, list[str]]  # the words that were recognised, and all their readings


def time_at(said: str, is_expected: bool, ends_a_range: bool) -> Found | None:
    """Of the time that the words begin with. Bare numbers are one only where a time `is_expected`."""
    if found := _NAMED_HOUR.match(said):
        return found[0], [*_clock_readings(12, 0, "AM" if "NIGHT" in found[0] else "PM", True), "twelve o'clock"]
    if found := _AROUND_THE_HOUR.match(said):
        offset = 30 if found["offset"] == "HALF" else 15 if "QUARTER" in found["offset"] else value_of(found["offset"])
        hour, is_before = value_of(found["hour"]), found["side"] == "TO"
        is_bare = is_before and not found["unit"] and "QUARTER" not in found["offset"]
        is_range = is_bare and (ends_a_range or not is_expected or offset % 5)  # from nine to five
        if 1 <= hour <= 12 and offset <= 30 - is_before and not is_range:
            hour, minute = (hour - 1 or 12, 60 - offset) if is_before else (hour, offset)
            return found[0], _clock_readings(hour, minute, found["half"], is_expected)
    if (found := _HOUR_FIRST.match(said)) and (is_expected or found["sharp"] or found["half"]):
        hour, minute = value_of(found["hour"]), value_of(found["minute"] or "")
        if hour <= 24 and minute < 60 and (hour <= 12 or found["minute"] or found["sharp"]):
            return found[0], _clock_readings(hour, minute, found["half"], is_expected)
    return None


def _clock_readings(hour: int, minute: int, half: str | None, may_be_bare: bool) -> list[str]:
    shown, coming = name(hour % 12 or 12), name(hour % 12 + 1)
    in_figures = f"{shown} {as_pair(minute)}" if minute else shown
    said = [in_figures] if minute else [f"{shown} o'clock"] + [shown] * (may_be_bare or bool(half))
    distance = min(minute, 60 - minute)
    offsets = {15: ["quarter", "a quarter"], 30: ["half"]}.get(distance, [name(distance)] * (not distance % 5))
    offsets += [f"{name(distance)} minute{'s' * (distance > 1)}"] * (distance < 30)
    sides = [f"to {coming}"] if minute > 30 else [f"past {shown}"] + [f"after {shown}"] * (minute < 30)
    said += [f"{offset} {side}" for side in sides for offset in offsets if minute]
    if not half and 1 <= hour <= 12:
        return said + ["noon", "twelve noon", "midday"] * ((hour, minute) == (12, 0))
    is_early = hour % 24 < 12 if not half else half in ("AM", "A M", "IN THE MORNING")
    is_early |= half == "AT NIGHT" and hour % 12 < 5
    if is_early:
        parts = ["in the morning"] + ["at night"] * (hour % 12 < 4)
    else:
        parts = ["in the afternoon"] * (hour % 12 < 7) + ["in the evening"] * (hour % 12 > 3)
        parts += ["at night"] * (hour % 12 > 6)
    placed = [f"{in_figures} {'a.m.' if is_early else 'p.m.'}", *(f"{text} {part}" for text in said for part in parts)]
    if not minute and not hour % 12:
        placed += ["midnight", "twelve midnight"] if is_early else ["noon", "twelve noon", "midday"]
    placed.append(f"{in_figures} {'AM' if is_early else 'PM'}")  # as the recogniser may spell it
    return placed if half else [f"{name(hour)} {as_pair(minute)}", *said, *placed]


@functools.cache
def _ordinals() -> dict[str, int]:
    return {" ".join(normalise(f"{day}th")): day for day in range(1, 32)}


def _date_readings(month: str, day: int) -> list[str]:
    month, nth = month.title(), list(_ordinals())[day - 1].lower().replace(" ", "-")
    return [f"{month} {nth}", f"{month} the {nth}", f"the {nth} of {month}", f"{nth} of {month}"]


def date_at(said: str) -> Found | None:
    for found in filter(None, (pattern.match(said) for pattern in _DATES)):
        day = int(found["day"]) if found["day"].isdigit() else _ordinals().get(found["day"], 0)
        if 1 <= day <= 31:
            return found[0], _date_readings(found["month"], day)
    return None


def numeric_date_readings(written: str) -> list[str]:
    """Of 2024-05-03, or of 5/3/2024, in which either the day or the month may be first."""
    if found := re.fullmatch(r"(\d{4})([-/.])(\d\d?)\2(\d\d?)", written):
        year, orders = found[1], [(found[3], found[4])]
    elif found := re.fullmatch(r"(\d\d?)([-/.])(\d\d?)\2(\d{4})", written):
        year, orders = found[4], [(found[1], found[3]), (found[3], found[1])]
    else:
        return []
    return [
        f"{date}, {said}"
        for month, day in orders
        if 1 <= int(month) <= 12 and 1 <= int(day) <= 31
        for said in as_year(int(year))
        for date in _date_readings(MONTHS[int(month) - 1], int(day))
    ]
