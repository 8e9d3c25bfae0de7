"""Cuts long recordings into phrases, since learners' recordings are short."""

from collections.abc import Iterator

import numpy as np

from l2asr._arrays import Array
from l2asr._recipe.diagnosis.labelling import RATE
from l2asr._runtime.diagnosis.phones import NOTHING

_PHRASE_SECONDS, _LEAST_PAUSE_SECONDS = (0.5, 7.0), 0.1


def phrases(samples: Array, segments: Array, rng: np.random.Generator) -> Iterator[tuple[Array, Array]]:
    """The samples and segments of each. The pause at a cut goes to both sides."""
    cuts, wanted = [0], rng.uniform(*_PHRASE_SECONDS)
    is_pause = (segments["phone"] == NOTHING) & (segments["end"] - segments["start"] > _LEAST_PAUSE_SECONDS)
    for at in np.flatnonzero(is_pause).tolist():
        if 0 < at < len(segments) - 1 and segments["start"][at] - segments["start"][cuts[-1]] > wanted:
            cuts.append(at)
            wanted = rng.uniform(*_PHRASE_SECONDS)
    for first, last in zip(cuts, [*cuts[1:], len(segments)], strict=True):
        kept = segments[first : last + 1].copy()
        start, end = max(float(kept["start"][0]), 0), float(kept["end"][-1])
        kept["start"] -= start
        kept["end"] -= start
        yield samples[round(start * RATE) : round(end * RATE)], kept
