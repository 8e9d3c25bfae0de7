"""Small helpers for ragged arrays, which are kept flat beside an array of offsets."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[Any]


def offsets_of(lengths: ArrayLike) -> Array:
    return np.concatenate([[0], np.cumsum(lengths, dtype=np.int64)])


def ranges(starts: Array, lengths: Array) -> Array:
    """The concatenation of arange(start, start + length) for each pair."""
    offsets = offsets_of(lengths)
    return np.repeat(starts - offsets[:-1], lengths) + np.arange(offsets[-1])


def owners(offsets: Array) -> Array:
    """For each flat position, the number of the row that holds it."""
    return np.repeat(np.arange(len(offsets) - 1), np.diff(offsets))


def sum_by(groups: Array, values: Array, num_groups: int) -> Array:
    """Adds up the rows of `values` that share a group, in float64."""
    from scipy.sparse import csr_array

    rows = np.arange(len(groups))
    return csr_array((np.ones(len(groups)), (groups, rows)), shape=(num_groups, len(groups))) @ values
