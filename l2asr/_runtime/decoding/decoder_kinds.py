"""The kinds of pretrained decoder, by the names that encoders and saved models know them by."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple, Protocol

from l2asr._arrays import Array
from l2asr._errors import file_error
from l2asr._runtime.decoding.sentences import Sentence
from l2asr._runtime.text.punctuation import Written


class PretrainedDecoder(Protocol):
    """A decoder that has read one utterance's frames."""

    def hypotheses(self, count: int) -> list[Sentence]:
        """Up to so many sentences of its own, best first."""

    def costs(self, sentences: Sequence[Sentence]) -> Array:
        """In nats."""


class DecoderKind(NamedTuple):
    name: str
    pretrained: str  # how tables name the outside model
    read: Callable[[Array], PretrainedDecoder]
    punctuate: Callable[[Array, Sentence], list[Written]]  # the words that were recognised in these frames


def _moonshine(frames: Array) -> PretrainedDecoder:
    from l2asr._runtime.decoding.moonshine_scores import MoonshineScorer  # only here is ONNX Runtime needed

    return MoonshineScorer(frames)


def _punctuated_by_moonshine(frames: Array, words: Sentence) -> list[Written]:
    from l2asr._runtime.decoding.moonshine_punctuation import punctuated

    return punctuated(frames, words)


MOONSHINE = DecoderKind("moonshine", "moonshine-base-decoder", _moonshine, _punctuated_by_moonshine)
DECODER_KINDS = {kind.name: kind for kind in (MOONSHINE,)}


def stored_decoder(kind: DecoderKind) -> str | bool:
    """Files name the first kind that there was by `true`, and earlier releases read only that."""
    return kind == MOONSHINE or kind.name


def restored_decoder(stored: str | bool | None, place: Path) -> DecoderKind | None:
    """The inverse of `stored_decoder`. `place` is the file that held it."""
    if not isinstance(stored, str):
        return MOONSHINE if stored else None
    if stored not in DECODER_KINDS:
        problem = f"its decoder is of the kind {stored!r}, and this l2asr knows {', '.join(DECODER_KINDS)}"
        raise file_error(place, None, problem, "Upgrade l2asr")
    return DECODER_KINDS[stored]
