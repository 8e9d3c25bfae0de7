"""Interpolated modified Kneser-Ney smoothing, over any integer tokens."""

from typing import NamedTuple

import numpy as np

from l2asr._runtime.lm.events import NOTHING, START_ID, look_up

_FALLBACK_DISCOUNTS = (0.5, 1.0, 1.5)
_SHIFT = 32  # a key holds a history's index in its upper bits and a token in its lower ones


def discounts(counts: np.ndarray) -> np.ndarray:
    """For counts of 1, 2, and 3 or more: D_k = k - (k + 1) Y n_(k+1) / n_k, with Y = n_1 / (n_1 + 2 n_2).

    A text too small or too repetitive to give an estimate between 0 and k gets a fixed discount.
    """
    n = np.bincount(np.minimum(counts, 5), minlength=6)
    chosen = np.array(_FALLBACK_DISCOUNTS)
    for k in (1, 2, 3):
        if n[1] and n[k] and n[k + 1]:
            estimate = k - (k + 1) * n[1] / (n[1] + 2 * n[2]) * n[k + 1] / n[k]
            chosen[k - 1] = estimate if estimate > 0.05 else chosen[k - 1]
    return chosen


class _Level(NamedTuple):
    histories: np.ndarray
    left_over: np.ndarray
    ngrams: np.ndarray
    discounted: np.ndarray


def uniform(size: int) -> np.ndarray:
    """Over every token but <s>."""
    return np.where(np.arange(size) == START_ID, 0.0, 1 / (size - 1))


class KneserNey:
    """Backs off by dropping an event's last column, and in the end to the distribution `base`."""

    def __init__(self, events: np.ndarray, base: np.ndarray, discount_scale: float = 1.0) -> None:
        self.base = base
        tables = []
        history = np.zeros(len(events), np.int64)
        rows = np.arange(len(events))
        for column in range(events.shape[1]):
            keys = history
            if column:
                reaches = events[rows, column] != NOTHING
                rows = rows[reaches]
                keys = (history[reaches] << _SHIFT) + events[rows, column]
            histories, history = np.unique(keys, return_inverse=True)
            ngrams, first, counts = np.unique(
                (history << _SHIFT) + events[rows, 0], return_index=True, return_counts=True
            )
            tables.append((histories, ngrams, counts, events[rows[first], 0]))
        self._levels = []
        for column, (histories, ngrams, counts, _) in enumerate(tables):
            if column + 1 < len(tables):
                # Continuation counts: each longer n-gram counts once, however often it occurs.
                longer_histories, longer, longer_counts, tokens = tables[column + 1]
                shortened = (longer_histories[longer >> _SHIFT] >> _SHIFT << _SHIFT) + tokens
                repeats = np.bincount(look_up(ngrams, shortened), longer_counts - 1, len(ngrams))
                counts = counts - repeats.astype(np.int64)
            taken = discount_scale * discounts(counts)[np.minimum(counts, 3) - 1]
            owner = ngrams >> _SHIFT
            totals = np.bincount(owner, counts)
            left_over = np.bincount(owner, taken) / totals
            # The appended values answer for what look_up does not find.
            discounted = np.append((counts - taken) / totals[owner], 0.0)
            self._levels.append(_Level(histories, np.append(left_over, 1.0), ngrams, discounted))

    def probabilities(self, events: np.ndarray) -> np.ndarray:
        result = self.base[events[:, 0]]
        history = np.zeros(len(events), np.int64)
        rows = np.arange(len(events))
        for column, level in enumerate(self._levels[: events.shape[1]]):
            history = look_up(level.histories, (history << _SHIFT) + (events[rows, column] if column else 0))
            rows, history = rows[history >= 0], history[history >= 0]
            ngram = look_up(level.ngrams, (history << _SHIFT) + events[rows, 0])
            result[rows] = level.discounted[ngram] + level.left_over[history] * result[rows]
        return result
