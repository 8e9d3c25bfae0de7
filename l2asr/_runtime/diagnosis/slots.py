"""How well each phone fits each place in a text, summed over all alignments and all errors in the other places.

A *slot* is such a place: that of a phone, or the room for an added sound between two. It holds one phone, or nothing.
"""

import numpy as np

from l2asr._arrays import Array
from l2asr._kernels import kernel

_TINY = 1e-250


@kernel(fastmath=True, nogil=True)
def _summed(likelihoods: Array, priors: Array, lows: Array, highs: Array) -> Array:
    """CTC's forward and backward sums. At frame t, only the slots from lows[t] to before highs[t] may sound.

    A slot's state 0 is the blank after its phone. A path is `ready` for a slot if it has passed all before it, and
    its last symbol is kept, since CTC needs a blank between two phones that are the same.
    """
    frames, size, band = len(likelihoods), priors.shape[1], (highs - lows).max()
    states, ready = np.zeros(priors.shape), np.zeros((frames, band + 1, size))
    scales, passing, found = np.ones(frames), np.zeros(size), np.zeros(priors.shape)
    states[0, 0] = 1  # the first slot is only there to hold the opening blank
    for t in range(frames):
        passing[:], total = 0, 0.0
        for slot in range(lows[t], highs[t]):
            ready[t, slot - lows[t]] = passing
            arriving, staying = passing.sum(), states[slot].sum()
            for phone in range(size):
                entering = priors[slot, phone] * max(arriving - passing[phone], 0.0)
                passing[phone] = passing[phone] * priors[slot, 0] + states[slot, phone]
                states[slot, phone] = likelihoods[t, phone] * (states[slot, phone] + entering if phone else staying)
            total += states[slot].sum()
        scales[t] = 1 / max(total, _TINY)
        states[lows[t] : highs[t]] *= scales[t]
    # After the last frame, the slots that are left must all be empty.
    later, ending, before = np.zeros(priors.shape), 1.0, np.zeros(len(priors) + 1)
    for slot in range(lows[-1], len(priors)):
        before[slot + 1] = before[slot] * priors[slot, 0] + states[slot].sum()
    for slot in range(len(priors) - 1, lows[-1] - 1, -1):
        later[slot] = ending / max(before[-1], _TINY)
        found[slot, 0] += before[slot] * later[slot, 0]
        ending *= priors[slot, 0]
    sounding = np.zeros(size)
    for t in range(frames - 1, -1, -1):
        passing[:] = 0
        for slot in range(highs[t] - 1, lows[t] - 1, -1):
            waiting = ready[t, slot - lows[t]]
            arriving, leaving = waiting.sum(), 0.0
            for phone in range(size):
                sounding[phone] = later[slot, phone] * likelihoods[t, phone] * scales[t]
                found[slot, 0] += waiting[phone] * passing[phone]
            for phone in range(1, size):
                found[slot, phone] += max(arriving - waiting[phone], 0.0) * sounding[phone]
                leaving += priors[slot, phone] * sounding[phone]
            for phone in range(size):
                here = priors[slot, phone] * sounding[phone] if phone else 0.0
                later[slot, phone] = passing[phone] + sounding[0] + (sounding[phone] if phone else 0.0)
                passing[phone] = passing[phone] * priors[slot, 0] + max(leaving - here, 0.0)
    return found


def slot_fits(log_likelihoods: Array, priors: Array, windows: Array) -> Array:
    """[slots, phones]: the log likelihood of the recording with that phone in the slot, up to a constant.

    `log_likelihoods` is [frames, phones], with the blank first, and `priors` is [slots, phones], with nothing first. A
    slot's own prior plays no part in its row. `windows` has the first frame of each slot and the one after its last.
    Both must rise from slot to slot.
    """
    frames, opening = np.arange(len(log_likelihoods)), np.eye(1, priors.shape[1])
    highs = 1 + np.searchsorted(windows[:, 0], frames, side="right")
    # The slot before the first open one stays, as its blank may last until the next phone sounds.
    lows = np.minimum(np.maximum(np.searchsorted(windows[:, 1], frames, side="right") - 1, 0), highs - 1)
    lows[0] = 0
    likelihoods = np.exp(log_likelihoods - log_likelihoods.max(axis=1, keepdims=True), dtype=np.float64)
    return np.log(_summed(likelihoods, np.concatenate([opening, priors]), lows, highs)[1:] + _TINY)
