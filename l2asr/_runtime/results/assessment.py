"""What assessment gives, and its forms as JSON and TextGrid."""

from dataclasses import asdict, dataclass
from typing import Any

from l2asr._formats.textgrid import Interval
from l2asr._formats.textgrid_out import textgrid_text


@dataclass(frozen=True)
class AssessedPhone:
    """A phone that should have been said. Times are in seconds."""

    phone: str
    score: float
    """From 0 to 2."""
    heard: str
    """The phone itself, unless it was poor: then the one that was heard instead, or `-` if it was left out."""
    start: float | None = None
    end: float | None = None


@dataclass(frozen=True)
class AssessedWord:
    """A word that should have been said. Times are in seconds."""

    word: str
    score: float
    """From 0 to 10."""
    said: bool
    """A word that was not said has scores of 0, and no times."""
    phones: tuple[AssessedPhone, ...]
    start: float | None = None
    end: float | None = None


@dataclass(frozen=True)
class Assessment:
    """Scores run from 0 to 10. Times are in seconds."""

    id: str
    speaker: str
    duration: float
    text: str
    accuracy: float
    fluency: float
    prosodic: float
    completeness: float
    total: float
    words: tuple[AssessedWord, ...]
    problem: str | None = None
    """Why the recording could not be assessed, or not to its end. Its scores are then no verdict on the speaker."""

    def to_dict(self) -> dict[str, Any]:
        """Returns all the fields, as plain values that `json.dumps` takes."""
        return asdict(self)

    def to_textgrid(self) -> str:
        """Returns the text of a TextGrid for Praat, with the words that were said.

        Its tiers are `words`, `word scores`, `phones`, `phone scores` and `heard`.
        """
        words = [word for word in self.words if word.said]
        phones = [phone for word in words for phone in word.phones]
        tiers = {
            "words": [_interval(word, word.word) for word in words],
            "word scores": [_interval(word, f"{word.score:.1f}") for word in words],
            "phones": [_interval(phone, phone.phone) for phone in phones],
            "phone scores": [_interval(phone, f"{phone.score:.2f}") for phone in phones],
            "heard": [_interval(phone, phone.heard) for phone in phones if phone.heard != phone.phone],
        }
        return textgrid_text(tiers, self.duration)


def _interval(part: AssessedWord | AssessedPhone, label: str) -> Interval:
    return Interval(part.start or 0.0, part.end or 0.0, label)
