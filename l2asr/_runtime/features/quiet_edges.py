"""Gives a tightly cut recording quiet edges. The encoder hears a word badly if the recording starts or ends in it."""

import numpy as np

from l2asr._arrays import Array
from l2asr._runtime.features.speech_span import speech_span

_EDGE_SECONDS, _BLOCK_SECONDS = 0.25, 0.02
_MOST_NOISE_SHARE = 10 ** (-50 / 20)  # of the loudest block's amplitude


def with_quiet_edges(samples: Array, rate: int) -> tuple[Array, float]:
    """The samples, with faint noise added to an edge that lacks room, and the seconds that were put before them."""
    speech, edge, size = speech_span(samples, rate, 0), round(_EDGE_SECONDS * rate), round(_BLOCK_SECONDS * rate)
    before, after = max(edge - speech.start, 0), max(edge - (len(samples) - speech.stop), 0)
    if len(samples) < size or not (before or after):
        return samples, 0.0
    levels = samples[: len(samples) // size * size].reshape(-1, size).std(axis=1)
    level = min(levels.min(), _MOST_NOISE_SHARE * levels.max())
    noise = level * np.random.default_rng(0).standard_normal(before + after, np.float32)
    return np.concatenate([noise[:before], samples, noise[before:]], dtype=np.float32), before / rate
