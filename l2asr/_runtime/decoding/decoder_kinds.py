"""The kinds of pretrained decoder, by the names that encoders and saved models know them by."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple, Protocol

from l2asr._arrays import Array
from l2asr._errors import file_error
from l2asr._runtime.decoding.sentences import Sentence
from l2asr._runtime.pretrained.adapters import AdapterFile
from l2asr._runtime.pretrained.encoder_kinds import EncoderSpec
from l2asr._runtime.text.punctuation import Written


class PretrainedDecoder(Protocol):
    """A decoder that has read one utterance's frames."""

    def hypotheses(self, count: int) -> list[Sentence]:
        """Up to so many sentences of its own, best first."""

    def costs(self, sentences: Sequence[Sentence]) -> Array:
        """In nats."""

    def word_costs(self, sentences: Sequence[Sentence]) -> list[Array]:
        """For each sentence, those of its words and then of its end."""


class DecoderKind(NamedTuple):
    name: str
    pretrained: str  # how tables name the outside model
    reader: Callable[[Array, AdapterFile | None], PretrainedDecoder]
    # Of the words that were recognised in these frames. Tuning unlearns the marks, so it takes the untuned frames.
    punctuate: Callable[[Array, Sentence], list[Written]]
    adapters: AdapterFile | None = None

    def after(self, encoder: EncoderSpec) -> "DecoderKind":
        """As it reads that encoder's frames."""
        return self._replace(adapters=encoder.adapters)

    def read(self, frames: Array) -> PretrainedDecoder:
        return self.reader(frames, self.adapters)


def _moonshine(frames: Array, adapters: AdapterFile | None) -> PretrainedDecoder:
    from l2asr._runtime.decoding.moonshine_scores import MoonshineScorer  # only here is ONNX Runtime needed

    return MoonshineScorer(frames, adapters)


def _punctuated_by_moonshine(frames: Array, words: Sentence) -> list[Written]:
    from l2asr._runtime.decoding.moonshine_punctuation import punctuated

    return punctuated(frames, words)


MOONSHINE = DecoderKind("moonshine", "moonshine-base-decoder", _moonshine, _punctuated_by_moonshine)
DECODER_KINDS = {kind.name: kind for kind in (MOONSHINE,)}


def stored_decoder(kind: DecoderKind) -> str | bool:
    """Files name the first kind that there was by `true`, and earlier releases read only that."""
    return kind.name == MOONSHINE.name or kind.name


def restored_decoder(stored: str | bool | None, place: Path) -> DecoderKind | None:
    """The inverse of `stored_decoder`. `place` is the file that held it."""
    if not isinstance(stored, str):
        return MOONSHINE if stored else None
    if stored not in DECODER_KINDS:
        problem = f"its decoder is of the kind {stored!r}, and this l2asr knows {', '.join(DECODER_KINDS)}"
        raise file_error(place, None, problem, "Upgrade l2asr")
    return DECODER_KINDS[stored]
