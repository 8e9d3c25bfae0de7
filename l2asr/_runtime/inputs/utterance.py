"""What every reader of a corpus gives: a list of utterances."""

import re
import unicodedata
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

SETS = ("train", "dev", "test")
_SET_NAMES = {
    "train": "train", "training": "train", "lm": "train",
    "dev": "dev", "devel": "dev", "development": "dev", "val": "dev", "valid": "dev", "validation": "dev",
    "test": "test", "testing": "test", "eval": "test", "evaluation": "test",
}  # fmt: skip
_GENDERS = {"m": "m", "male": "m", "f": "f", "female": "f", "male_masculine": "m", "female_feminine": "f"}


@dataclass(frozen=True)
class InputOptions:
    """The settings of the section `input`."""

    encoding: str = "auto"
    allow_commands: bool = False
    prefer_features: bool = False
    textgrid_tier: str = ""


class Segment(NamedTuple):
    recording: str
    start: float
    end: float | None  # None: to the recording's end


@dataclass(frozen=True)
class Utterance:
    id: str
    speaker: str
    text: str
    source: Path  # with `line`, where the transcript was read
    line: int | None = None
    audio: str = ""  # an absolute path, or a command that ends in |
    segment: Segment | None = None
    channel: int | None = None  # of a segment, from 0; None: all of them, mixed
    features: str = ""  # an entry of feats.scp, when there is no audio
    prompt: str = ""
    split: str = ""  # one of SETS, once it is known
    gender: str = ""
    age: float | None = None
    proficiency: float | None = None
    grade: float | None = None


def set_named(name: str) -> str:
    """The set that a folder or a cell names, or an empty string."""
    return _SET_NAMES.get(unicodedata.normalize("NFKC", name).strip().lower(), "")


def gender_named(name: str) -> str:
    return _GENDERS.get(name.strip().lower(), "")


def safe_id(name: str) -> str:
    """An id that is one field in a table, and harmless as a file name or in a shell."""
    # Bytes of a file name that are not UTF-8 become their hexadecimal digits, and so stay distinct.
    name = re.sub("[\udc80-\udcff]", lambda byte: f"{ord(byte[0]) & 0xFF:02x}", name)
    name = unicodedata.normalize("NFC", name.strip())
    if not re.fullmatch(r"[\w.+-]*", name):
        name = "".join(c if c in "_.+-" or unicodedata.category(c)[0] in "LMN" else "_" for c in name)
    return re.sub(r"^[.+-]+|\.{2,}", lambda found: "_" * len(found[0]), name) or "_"


def id_with_speaker(speaker: str, name: str) -> str:
    begins_with_speaker = re.match(rf"{re.escape(speaker)}[-_ ]", name)
    return name if begins_with_speaker else f"{speaker}-{name}"
