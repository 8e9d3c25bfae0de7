"""One diagonal Gaussian a phoneme, and the likelihood of any cluster of them."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from phoneme_set._errors import DesignError

# A phoneme seen in one frame has no variance, and would seem infinitely likely on its own.
_VARIANCE_FLOOR = 1e-3  # as a share of the variance of all speech


class Statistics:
    """Each phoneme's occupancy (frames), mean and variance. A count of 0 marks an unseen phoneme."""

    def __init__(self, phonemes: Sequence[str], counts: ArrayLike, means: ArrayLike, variances: ArrayLike) -> None:
        self.phonemes = tuple(map(str, phonemes))
        self.counts, self.means, self.variances = (
            np.array(values, dtype=float) for values in (counts, means, variances)
        )
        size = len(self.phonemes)
        if len(set(self.phonemes)) != size:
            raise DesignError("a phoneme is listed twice in the statistics")
        rows_fit = self.counts.shape == self.means.shape[:1] == (size,)
        if not rows_fit or self.means.ndim != 2 or self.variances.shape != self.means.shape:
            raise DesignError(f"{size} phonemes need {size} counts, and {size} rows of means and variances")
        self.means[self.counts == 0] = self.variances[self.counts == 0] = 0
        if not all(np.isfinite(values).all() for values in (self.counts, self.means, self.variances)):
            raise DesignError("the statistics hold a value that is not a finite number")
        if (self.counts < 0).any() or (self.variances < 0).any():
            raise DesignError("the statistics hold a negative count or variance")
        if not self.counts.any():
            raise DesignError("no phoneme has any frames")
        self._floor = np.maximum(_VARIANCE_FLOOR * self._pooled_variance(list(range(size))), 1e-20)

    def _pooled_variance(self, members: list[int]) -> np.ndarray:
        """Wang 2017, eq. 5.13 and 5.14."""
        weights = self.counts[members] / self.counts[members].sum()
        mean = weights @ self.means[members]
        return weights @ ((self.means[members] - mean) ** 2 + self.variances[members])

    def log_likelihood(self, members: Sequence[int]) -> float:
        """Wang 2017, eq. 5.12, in closed form: these phonemes' frames under their pooled Gaussian."""
        count = self.counts[list(members)].sum()
        if count == 0:
            return 0.0
        variance = np.maximum(self._pooled_variance(list(members)), self._floor)
        return float(-0.5 * count * (np.log(2 * math.pi * variance) + 1).sum())

    def gain(self, first: Sequence[int], second: Sequence[int]) -> float:
        """Wang 2017, eq. 5.9: what keeping two clusters apart adds to the log likelihood."""
        together = self.log_likelihood(sorted([*first, *second]))
        return self.log_likelihood(first) + self.log_likelihood(second) - together

    def with_occupancy(self, occupancy: Mapping[str, float] | None) -> "Statistics":
        """Wang 2017, 6.1.3: the same Gaussians under another domain's occupancy, or (None) all equal.

        The total is kept, so that gains stay comparable. A phoneme with no Gaussian stays unseen.
        """
        given = [1.0 if occupancy is None else occupancy.get(name, 0.0) for name in self.phonemes]
        counts = np.where(self.counts > 0, given, 0.0)
        if not counts.sum() > 0:
            raise DesignError("the occupancy counts none of the phonemes that were heard")
        return Statistics(self.phonemes, counts * self.counts.sum() / counts.sum(), self.means, self.variances)
