"""Sums by group, over the many rows of a training set."""

import numpy as np

from l2asr._arrays import Array


def sum_by(groups: Array, values: Array, num_groups: int) -> Array:
    """Adds up the rows of `values` that share a group, in float64."""
    from scipy.sparse import csr_array

    rows = np.arange(len(groups))
    return csr_array((np.ones(len(groups)), (groups, rows)), shape=(num_groups, len(groups))) @ values
