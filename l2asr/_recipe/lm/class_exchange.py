"""Word classes, from exchange clustering."""

import numpy as np
from scipy import sparse

from l2asr._kernels import kernel
from l2asr._runtime.lm.events import FIRST_WORD_ID, NOTHING

_SWEEPS = 8


@kernel()
def _tally(
    starts: np.ndarray, others: np.ndarray, counts: np.ndarray, unit: int, classes: np.ndarray, size: int
) -> np.ndarray:
    tally = np.zeros(size, np.int64)
    for at in range(starts[unit], starts[unit + 1]):
        if others[at] != unit:
            tally[classes[others[at]]] += counts[at]
    return tally


@kernel()
def _sweep(
    after: tuple,
    before: tuple,
    loops: np.ndarray,
    order: np.ndarray,
    classes: np.ndarray,
    pairs: np.ndarray,
    n_log_n: np.ndarray,
) -> int:
    """Moves each unit to the class that gives the class bigram the highest likelihood; counts the moves."""
    size, moves = len(pairs), 0
    as_history, as_word = pairs.sum(axis=1), pairs.sum(axis=0)
    for unit in order:
        right = _tally(after[0], after[1], after[2], unit, classes, size)
        left = _tally(before[0], before[1], before[2], unit, classes, size)
        rights, lefts = np.flatnonzero(right), np.flatnonzero(left)
        loop, old = loops[unit], classes[unit]
        leaving, arriving = right.sum() + loop, left.sum() + loop
        best = old
        for sign in (-1, 1):
            for other in rights:
                pairs[best, other] += sign * right[other]
            for other in lefts:
                pairs[other, best] += sign * left[other]
            pairs[best, best] += sign * loop
            as_history[best] += sign * leaving
            as_word[best] += sign * arriving
            if sign == 1:
                break
            best_gain = -np.inf
            for new in range(FIRST_WORD_ID, size):
                gain = n_log_n[pairs[new, new] + right[new] + left[new] + loop] - n_log_n[pairs[new, new]]
                gain -= n_log_n[as_history[new] + leaving] - n_log_n[as_history[new]]
                gain -= n_log_n[as_word[new] + arriving] - n_log_n[as_word[new]]
                for other in rights:
                    if other != new:
                        gain += n_log_n[pairs[new, other] + right[other]] - n_log_n[pairs[new, other]]
                for other in lefts:
                    if other != new:
                        gain += n_log_n[pairs[other, new] + left[other]] - n_log_n[pairs[other, new]]
                if gain > best_gain + 1e-9:
                    best, best_gain = new, gain
        classes[unit] = best
        moves += best != old
    return moves


def exchange_classes(events: np.ndarray, units: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
    """Each token's class. The tokens of one unit move together; </s> and <s> stay alone."""
    size = int(units.max()) + 1
    bigrams = units[events[events[:, 1] != NOTHING, :2]]
    after = sparse.csr_array((np.ones(len(bigrams), np.int64), (bigrams[:, 1], bigrams[:, 0])), (size, size))
    before = after.tocsc()
    classes = FIRST_WORD_ID + rng.integers(count, size=size)
    classes[:FIRST_WORD_ID] = np.arange(FIRST_WORD_ID)
    pairs = np.zeros((count + FIRST_WORD_ID,) * 2, np.int64)
    np.add.at(pairs, (classes[bigrams[:, 1]], classes[bigrams[:, 0]]), 1)
    n = np.arange(len(bigrams) + 1.0)
    n_log_n = n * np.log(np.maximum(n, 1))
    lists = [tuple(part.astype(np.int64) for part in (m.indptr, m.indices, m.data)) for m in (after, before)]
    for _ in range(_SWEEPS):
        order = FIRST_WORD_ID + rng.permutation(size - FIRST_WORD_ID)
        if not _sweep(lists[0], lists[1], after.diagonal(), order, classes, pairs, n_log_n):
            break
    return np.unique(classes, return_inverse=True)[1][units]
