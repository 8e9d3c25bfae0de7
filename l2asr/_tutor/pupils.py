"""Tells pupils apart, and notices a name that may be an earlier pupil's."""

import datetime
import itertools
import re
import secrets
import time
import unicodedata

from l2asr._runtime.inputs.kept.found import TIME_FORMAT
from l2asr._runtime.inputs.kept.record import Pupil, Record
from l2asr._runtime.inputs.utterance import safe_id

LONGEST_NAME = 60
# Letters that Unicode does not take apart into a plain one and an accent, and katakana as hiragana.
_PLAIN = str.maketrans("đłøıħ", "dloih") | {code: code - 0x60 for code in range(ord("ァ"), ord("ヶ") + 1)}
_JOINERS = dict.fromkeys((0x200C, 0x200D))  # Persian and Indian names may hold them


def tidy_name(typed: str) -> str:
    """Empty if it cannot be a name."""
    name = unicodedata.normalize("NFC", " ".join(typed.split()))
    visible = name.translate(_JOINERS).strip()
    return name if visible and len(name) <= LONGEST_NAME and visible.isprintable() else ""


def _plain_words(name: str) -> list[str]:
    plain = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", name.casefold()).casefold()).translate(_PLAIN)
    return "".join(c if unicodedata.category(c)[0] in "LMN" else " " for c in plain).split() or [name]


def are_alike(one: str, other: str) -> bool:
    """But for case, width, spacing, accents, punctuation, and whether the family name comes first."""
    first, second = _plain_words(one), _plain_words(other)
    return "".join(first) == "".join(second) or sorted(first) == sorted(second)


def label_of(pupil: Pupil) -> str:
    since = datetime.datetime.strptime(pupil.since, TIME_FORMAT)
    return f"{pupil.speaker} (since {since.hour}:{since:%M} on {since.day} {since:%B})"


def add_pupil(record: Record, name: str, was_asked: bool) -> Pupil:
    """The speaker gets a number if it would pass for another.

    A pupil who `was_asked` has denied being the one with a like name, so more than a capital must part them.
    """

    def form(speaker: str) -> str:
        return "".join(_plain_words(speaker)) if was_asked else safe_id(unicodedata.normalize("NFKC", speaker))

    speakers = {answer["speaker"] for answer in record.answers.values()}
    taken = set(map(form, speakers | {pupil.speaker for pupil in record.pupils.values()}))
    numbered = itertools.chain([name], (f"{name} ({number})" for number in itertools.count(2)))
    speaker = next(choice for choice in numbered if form(choice) not in taken)
    pupil = Pupil(secrets.token_hex(8), name, speaker, time.strftime(TIME_FORMAT))
    record.add("pupil", **pupil._asdict())
    return pupil
