"""An encoder's frames of the speech in a recording."""

from l2asr._arrays import Array
from l2asr._runtime.features.speech_span import speech_span
from l2asr._runtime.pretrained.encoder import Encoder


def encode_speech(encoder: Encoder, samples: Array, margin_seconds: float) -> tuple[Array, float]:
    """The frames of a recording without its quiet edges, and the seconds before them."""
    span = speech_span(samples, encoder.sample_rate, margin_seconds)
    return encoder.frames(samples[span]), span.start / encoder.sample_rate + encoder.delay_seconds
