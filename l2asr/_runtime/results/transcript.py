"""What recognition and alignment give, and its forms as JSON, CTM and TextGrid."""

from dataclasses import asdict, dataclass
from typing import Any

from l2asr._formats.textgrid import Interval
from l2asr._formats.textgrid_out import textgrid_text


@dataclass(frozen=True)
class Phone:
    """A phone of an aligned word. Times are in seconds."""

    phone: str
    """Canonical, as the lexicon has it."""
    start: float
    end: float
    gop: float
    """Goodness of pronunciation: the mean log posterior of the phone over its frames. 0 is best."""
    unit: str
    """The model's own phone, which a reduced set may share between several canonical ones."""


@dataclass(frozen=True)
class Word:
    """A word that was recognised or aligned. Times are in seconds."""

    word: str
    start: float
    end: float
    confidence: float | None = None
    """From 0 to 1, for a recognised word."""
    phones: tuple[Phone, ...] = ()
    """For an aligned word."""


@dataclass(frozen=True)
class Alternative:
    """One of the likeliest sentences, with its probability among all that the search found."""

    text: str
    probability: float


@dataclass(frozen=True)
class Transcript:
    """Times are in seconds from the start of the recording, or of the data directory's segment."""

    id: str
    speaker: str
    duration: float
    text: str
    words: tuple[Word, ...]
    nbest: tuple[Alternative, ...] = ()
    """Distinct sentences, best first. The first is `text`."""
    phoneme_set: str | None = None
    """Such as set28; None for a model that has no reduced set."""
    problem: str | None = None
    """Why the recording could not be read, or not to its end."""

    def to_dict(self) -> dict[str, Any]:
        """Returns all the fields, as plain values that `json.dumps` takes."""
        return asdict(self)

    def to_ctm(self, recording: str | None = None, channel: str = "1", start: float = 0.0) -> str:
        """Writes the words in the CTM format, which sclite reads.

        Args:
            recording: The name in the first column. Without one, the transcript's `id`.
            channel: The second column.
            start: Seconds to add to every time, for a segment that begins so far into its recording.

        Returns:
            A line for each word, with its confidence if it has one.
        """
        return "".join(
            f"{recording or self.id} {channel} {start + word.start:.2f} {word.end - word.start:.2f} {word.word}"
            + ("\n" if word.confidence is None else f" {word.confidence:.2f}\n")
            for word in self.words
        )

    def to_textgrid(self) -> str:
        """Returns the text of a TextGrid for Praat. Its tiers are `words`, then `confidence`, or `phones` and `gop`."""
        phones = [phone for word in self.words for phone in word.phones]
        tiers = {"words": [Interval(word.start, word.end, word.word) for word in self.words]}
        if phones:
            tiers["phones"] = [Interval(phone.start, phone.end, phone.phone) for phone in phones]
            tiers["gop"] = [Interval(phone.start, phone.end, f"{phone.gop:.2f}") for phone in phones]
        else:
            tiers["confidence"] = [Interval(word.start, word.end, f"{word.confidence or 0:.2f}") for word in self.words]
        return textgrid_text(tiers, self.duration)


def marks_after_words(transcript: Transcript) -> list[str]:
    """What its text has between each word and the next: any punctuation, and a space."""
    marks, rest = [], transcript.text
    for word in reversed(transcript.words):
        rest, _, mark = rest.rpartition(word.word)
        marks.append(mark)
    return marks[::-1]
