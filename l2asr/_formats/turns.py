"""What the readers of transcripts give, and the times that they share."""

import re
from typing import NamedTuple

CLOCK = r"(?:\d+:)?\d{1,2}:\d\d(?:[.,]\d{1,6})?"


class Turn(NamedTuple):
    text: str
    span: tuple[float, float] | None = None  # in seconds; None: somewhere in the whole recording
    speaker: str = ""  # as the file calls them, if it does
    line: int | None = None


def seconds_of(time: str) -> float:
    """From seconds, or from a clock's hours, minutes and seconds."""
    return sum(float(part) * 60**place for place, part in enumerate(reversed(re.split(":", time.replace(",", ".")))))
