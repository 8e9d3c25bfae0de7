"""The best way to divide a phoneme's variants in two."""

from collections.abc import Callable

import numpy as np

from l2asr._arrays import Array

_MOST_FOR_FULL_SEARCH = 12


def all_divisions(size: int) -> Array:
    """The (2ⁿ - 2) / 2 divisions of Minematsu 2003, section 3.3, each as the mask of one of its sides."""
    return (np.arange(1, 2 ** (size - 1))[:, None] >> np.arange(size) & 1).astype(bool)


def best_division(size: int, gains_of: Callable[[Array], Array]) -> tuple[float, Array]:
    """Its gain, and one side. `gains_of` takes a row for each side to try, and gives -inf for one not allowed.

    Among many variants the search is greedy: the best of them alone, then one move at a time while that helps.
    """
    greedy, single = size > _MOST_FOR_FULL_SEARCH, np.eye(size, dtype=bool)
    best, side = -np.inf, single[0]
    sides = single if greedy else all_divisions(size)
    while (gains := gains_of(sides)).max() > best:
        best, side = float(gains.max()), sides[gains.argmax()]
        if not greedy:
            break
        sides = side ^ single
    return best, side
