"""What assessment gives, and its forms as JSON and TextGrid."""

from dataclasses import asdict, dataclass, field
from typing import Any

from l2asr._formats.textgrid import Interval
from l2asr._formats.textgrid_out import textgrid_text

UNSCRIPTED_NOTE = "The scores rest on the model's own transcript, so a word that it misheard may be judged wrongly."


@dataclass(frozen=True)
class AssessedPhone:
    """A phone that should have been said. Times are in seconds."""

    phone: str
    score: float
    """From 0 to 2."""
    heard: str
    """The phone itself, unless it was wrong: then the one that was heard instead, or `-` if it was left out."""
    start: float | None = None
    end: float | None = None
    wrong: bool = False
    ipa: str = ""
    wrong_probability: float | None = None
    """How likely it is that a trained listener would call it wrong. Only a model with a diagnoser gives it."""
    _rival: str | None = field(default=None, repr=False, compare=False)  # what was probably said, for the habits


@dataclass(frozen=True)
class AddedSound:
    """A sound that does not belong to the word."""

    phone: str
    ipa: str
    position: int
    """How many of the word's phones come before it."""


@dataclass(frozen=True)
class Syllable:
    """A syllable of a word that should have been said."""

    phones: tuple[str, ...]
    ipa: str
    stress_due: bool
    """Whether the word's main stress belongs here."""
    stress_heard: bool
    """The same as `stress_due`, unless the stress was clearly elsewhere, or the word was not said."""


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
    error: str = "none"
    """`none`, `mispronounced` or `omitted`."""
    ipa: str = ""
    added: tuple[AddedSound, ...] = ()
    syllables: tuple[Syllable, ...] = ()
    span: tuple[int, int] | None = None
    """Its first character in the text as it was given, and the one after its last."""


@dataclass(frozen=True)
class ExtraWord:
    """Speech that the text does not have. Times are in seconds."""

    word: str
    kind: str
    """`repeat`, `filler` or `other`."""
    start: float
    end: float


@dataclass(frozen=True)
class Pause:
    """A silence between the first word and the last. Times are in seconds."""

    start: float
    end: float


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
    extra_words: tuple[ExtraWord, ...] = ()
    pauses: tuple[Pause, ...] = ()
    words_per_minute: float = 0.0
    """The text's words that were said, from the start of the speech to its end."""
    words_correct_per_minute: float = 0.0
    """The same, of the words with no error."""
    unscripted: bool = False
    """If true, `text` is the model's own transcript, and a word that it misheard may be judged wrongly."""

    def to_dict(self) -> dict[str, Any]:
        """Returns all the fields, as plain values that `json.dumps` takes."""
        return asdict(self, dict_factory=lambda fields: {name: value for name, value in fields if name[0] != "_"})

    def to_textgrid(self) -> str:
        """Returns the text of a TextGrid for Praat, with the words that were said.

        Its tiers are `words`, `word scores`, `phones`, `phone scores` and `heard`, and `note` if it is unscripted.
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
        if self.unscripted:
            tiers["note"] = [Interval(0.0, self.duration, UNSCRIPTED_NOTE)]
        return textgrid_text(tiers, self.duration)


def _interval(part: AssessedWord | AssessedPhone, label: str) -> Interval:
    return Interval(part.start or 0.0, part.end or 0.0, label)
