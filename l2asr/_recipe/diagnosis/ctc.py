"""The targets of CTC (Graves et al. 2006), where some stretches of the speech may hold anything."""

import numpy as np

from l2asr._arrays import Array
from l2asr._kernels import kernel
from l2asr._runtime.diagnosis.phones import NOTHING

_SLACK_FRAMES = 2  # a phone may sound this far outside its segment


@kernel(fastmath=True, nogil=True)
def _occupancies(posteriors: Array, symbols: Array, is_free: Array, firsts: Array, lasts: Array) -> Array:
    """[frames, states]. The even states are blanks. A free state takes any frame at no cost."""
    frames, states = len(posteriors), len(symbols)
    emitted, alpha = np.zeros((frames, states)), np.zeros((frames + 1, states + 2))
    may_skip = np.zeros(states + 2)
    for state in range(1, states, 2):
        may_skip[state] = state == 1 or symbols[state] != symbols[state - 2] or is_free[state - 1]
    alpha[0, 2] = 1
    for t in range(frames):
        for state in range(states):
            if firsts[state] <= t < lasts[state]:
                emitted[t, state] = 1.0 if is_free[state] else posteriors[t, symbols[state]] + 1e-12
                arriving = alpha[t, state + 2] + alpha[t, state + 1] + may_skip[state] * alpha[t, state]
                alpha[t + 1, state + 2] = arriving * emitted[t, state]
        alpha[t + 1] /= max(alpha[t + 1].sum(), 1e-300)
    found, beta = np.zeros((frames, states), np.float32), np.zeros(states + 2)
    beta[max(states - 2, 0) : states] = 1
    for t in range(frames - 1, -1, -1):
        joint = alpha[t + 1, 2:] * beta[:states]
        if joint.sum() < 1e-280:
            return found * np.float32(0)
        found[t] = joint / joint.sum()
        beta[:states] *= emitted[t]
        for state in range(states):
            beta[state] += beta[state + 1] + may_skip[state + 2] * beta[state + 2]
        beta /= beta.max()
    return found


def ctc_targets(posteriors: Array, segments: Array, bounds: Array) -> Array:
    """[frames, phones]. `bounds` has each segment's first frame and the one after its last.

    A frame's targets add up to less than 1 as far as it may belong to a phone that is not trusted. All are 0 if the
    phones do not fit.
    """
    is_phone = segments["phone"] != NOTHING
    kept = np.flatnonzero(is_phone & segments["trusted"])
    symbols, is_free = np.zeros(2 * len(kept) + 1, np.int64), np.zeros(2 * len(kept) + 1, bool)
    symbols[1::2] = segments["phone"][kept]
    is_free[2 * np.searchsorted(kept, np.flatnonzero(is_phone & ~segments["trusted"]))] = True
    firsts, lasts = np.zeros_like(symbols), np.full_like(symbols, len(posteriors))
    firsts[1::2], lasts[1::2] = bounds[kept, 0] - _SLACK_FRAMES, bounds[kept, 1] + _SLACK_FRAMES
    owners = (symbols[:, None] == np.arange(posteriors.shape[1])) & ~is_free[:, None]
    return _occupancies(posteriors, symbols, is_free, firsts, lasts) @ owners.astype(np.float32)
