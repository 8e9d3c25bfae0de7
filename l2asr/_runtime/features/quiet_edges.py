"""Gives a tightly cut recording quiet edges. The encoder hears a word badly if the recording starts or ends in it."""

import numpy as np

from l2asr._arrays import Array
from l2asr._runtime.features.speech_span import speech_span

_EDGE_SECONDS, _BLOCK_SECONDS = 0.25, 0.02
_JUDGED_BLOCKS = 20  # at each end
_NOISE_DB, _QUIET_DB = -50, -30  # relative to the loudest block: the most that is added, and what is surely no speech
_ABOVE_FLOOR_DB = 8


def with_quiet_edges(samples: Array, rate: int) -> tuple[Array, float]:
    """The samples, with faint noise added to an edge that lacks room, and the seconds that were put before them."""
    speech, edge, size = speech_span(samples, rate, 0), round(_EDGE_SECONDS * rate), round(_BLOCK_SECONDS * rate)
    if len(samples) < size:
        return samples, 0.0
    levels = 20 * np.log10(samples[: len(samples) // size * size].reshape(-1, size).std(axis=1) + 1e-3)
    # Soft speech that runs up to an end is no room, though `speech_span` would take it for that end's noise.
    quiet = max(np.quantile(levels, 0.03) + _ABOVE_FLOOR_DB, levels.max() + _QUIET_DB)
    before, after = (
        max(edge - room, 0) if np.median(blocks) < quiet else edge
        for room, blocks in (
            (speech.start, levels[:_JUDGED_BLOCKS]),
            (len(samples) - speech.stop, levels[-_JUDGED_BLOCKS:]),
        )
    )
    if not (before or after):
        return samples, 0.0
    level = 10 ** (min(levels.min(), levels.max() + _NOISE_DB) / 20)
    noise = level * np.random.default_rng(0).standard_normal(before + after, np.float32)
    return np.concatenate([noise[:before], samples, noise[before:]], dtype=np.float32), before / rate
