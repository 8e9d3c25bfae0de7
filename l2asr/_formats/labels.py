"""Text with a label on each line, beside its times: Audacity's, HTK's, TIMIT's, and what ELAN and Praat export."""

import re
from collections import defaultdict

from l2asr._formats.textgrid import Interval, Tier
from l2asr._formats.turns import CLOCK, seconds_of

_SECONDS = r"\d+[.,]\d+"
_TIME = rf"{CLOCK}|{_SECONDS}|\d+"
_TIMES_FIRST = re.compile(rf"\s*({_TIME})(?:\s+[-–]\s+|\s+)({_TIME})(?:\s+(.*))?")
_HEADER = re.compile(r".*\b(start|begin|tmin)\b.*\b(end|stop|tmax)\b.*", re.IGNORECASE)
_NO_LABEL = re.compile(r'\s*(\\\s+-?\d|"?#|```)')  # Audacity's frequencies, comments and fences
_AS_A_SHEET = re.compile(rf'"?({CLOCK}|{_SECONDS})"?([,;\t])"?({CLOCK}|{_SECONDS})"?\2(.*)')


def _with_tabs(row: str) -> str:
    """As it was before a spreadsheet saved it."""
    if not (found := _AS_A_SHEET.fullmatch(row)):
        return row
    quoted = re.fullmatch(r'"((?:[^"]|"")*)"', found[4])
    return "\t".join([found[1], found[3], quoted[1].replace('""', '"') if quoted else found[4]])


def _rows(text: str) -> tuple[str, list[str]]:
    rows = [_with_tabs(line) for line in text.split("\n") if line.strip() and not _NO_LABEL.match(line)]
    return (rows[0].lower(), rows[1:]) if len(rows) > 1 and _HEADER.fullmatch(rows[0]) else ("", rows)


def _times_first(header: str, rows: list[str]) -> list[Tier] | None:
    timed = [found for row in rows if (found := _TIMES_FIRST.fullmatch(row))]
    # "12 15 is my room" has no times.
    if len(timed) < len(rows) or not (
        header or re.fullmatch(rf"\d{{4,}}|{_SECONDS}|{CLOCK}", timed[-1][2]) or "\t" in rows[0]
    ):
        return None
    # Whole numbers under a header are Whisper's milliseconds. HTK's 100 ns cannot be told from TIMIT's samples.
    are_whole = all((found[1] + found[2]).isdecimal() for found in timed)
    unit = (0.001 if header else 0.0) if are_whole else 1.0
    return [Tier("", [Interval(seconds_of(row[1]) * unit, seconds_of(row[2]) * unit, row[3] or "") for row in timed])]


def _tier_first(rows: list[str]) -> list[Tier] | None:
    """ELAN: the tier, perhaps its participant, the start, end and length in one form or several, and the text."""
    tiers = defaultdict(list)
    for row in rows:
        tier, *cells, label = (cell.strip() for cell in (row if "\t" in row else "\t").split("\t"))
        speaker = cells.pop(0) if cells and not re.fullmatch(_TIME, cells[0]) else ""
        for form, unit in ((CLOCK, 1), (_SECONDS, 1), (r"\d+", 0.001)):
            if len(times := [seconds_of(cell) * unit for cell in cells if re.fullmatch(form, cell)]) > 1:
                tiers[tier, speaker].append(Interval(times[0], times[1], label))
                break
        else:
            return None
    return [Tier(tier, sorted(intervals), speaker) for (tier, speaker), intervals in tiers.items()]


def _praat_table(header: str, rows: list[str]) -> list[Tier] | None:
    tiers = defaultdict(list)
    for row in rows:
        cells = dict(zip(header.split("\t"), row.split("\t"), strict=False))
        if not all(re.fullmatch(_TIME, cells.get(name, "")) for name in ("tmin", "tmax")):
            return None
        interval = Interval(seconds_of(cells["tmin"]), seconds_of(cells["tmax"]), cells.get("text", ""))
        tiers[cells.get("tier", "")].append(interval)
    return [Tier(name, intervals) for name, intervals in tiers.items()]


def read_labels(text: str) -> list[Tier] | None:
    """None if the text is not of that kind. Where the unit of time is unknown, all times are 0."""
    header, rows = _rows(text)
    return (_praat_table(header, rows) or _times_first(header, rows) or _tier_first(rows)) if rows else None
