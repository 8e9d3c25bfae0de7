"""The table of errors that learners commonly make."""

import functools
from pathlib import Path
from typing import NamedTuple


class UsualError(NamedTuple):
    phone: str
    heard: str
    place: str  # onset, coda or any
    frequency: str  # often or sometimes


@functools.cache
def read_usual_errors() -> list[UsualError]:
    lines = Path(__file__).with_suffix(".tsv").read_text(encoding="utf-8").splitlines()
    rows = (line.split("\t") for line in lines if not line.startswith("#"))
    return [UsualError(phone, heard, *facts) for phone, others, *facts in rows for heard in others.split()]
