"""How well a whole text fits a recording, summed over its words' pronunciations and all alignments."""

from collections.abc import Sequence

import numpy as np

from l2asr._arrays import Array
from l2asr._kernels import kernel
from l2asr._runtime.diagnosis.phones import NOTHING, NUMBER, plain


@kernel(nogil=True)
def _summed(log_likelihoods: Array, symbols: Array, arcs: Array) -> Array:
    """Each state's log likelihood after the last frame. Paths start in state 0, and may stay in any state."""
    states = np.full(len(symbols), -np.inf)
    states[0] = 0
    for frame in log_likelihoods:
        before = states.copy()
        for source, target in arcs:
            states[target] = np.logaddexp(states[target], before[source])
        states += frame[symbols]
    return states


def text_fit(log_likelihoods: Array, text: Sequence[Sequence[Sequence[str]]]) -> float:
    """CTC's log likelihood, from [frames, phones] and each word's pronunciations."""
    symbols, arcs, ends = [NOTHING], list[tuple[int, int]](), [0]
    for word in text:
        starts, ends = ends, []
        for phones in dict.fromkeys(tuple(NUMBER[plain(phone)] for phone in phones) for phones in word):
            last = starts
            for phone in phones:
                state = len(symbols)
                arcs += [(source, state) for source in last if symbols[source] != phone] + [(state, state + 1)]
                symbols += [phone, NOTHING]
                last = [state, state + 1]
            ends += last
    states = _summed(log_likelihoods.astype(np.float64), np.array(symbols), np.array(arcs))
    return float(np.logaddexp.reduce(states[ends]))
