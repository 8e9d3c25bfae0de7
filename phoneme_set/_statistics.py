"""One diagonal Gaussian a phoneme, and the likelihood of any cluster of them."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from phoneme_set._errors import DesignError

# A phoneme seen in one frame has no variance, and would seem infinitely likely on its own.
_VARIANCE_FLOOR = 1e-3  # as a share of the variance of all speech


class Statistics:
    """Each phoneme's occupancy, and the mean and variance of its diagonal Gaussian.

    The arguments become attributes of the same names: `phonemes` as a tuple, and the others as copies in float arrays.

    Args:
        phonemes: The phonemes' names, in the order of the arrays' rows.
        counts: The number of frames of each phoneme. A count of 0 marks an unseen phoneme, whose mean and variance are
            set to 0 whatever was given.
        means: The means, with a row for each phoneme and a column for each feature.
        variances: The variances, in the same shape as the means.

    Raises:
        DesignError: A phoneme is listed twice, the shapes do not agree, a number is not finite, a count or variance is
            negative, or all counts are 0.
    """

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
        """Scores a cluster's frames under their pooled Gaussian (Wang 2017, eq. 5.12, in closed form).

        The pooled variance is floored at a thousandth of the variance of all speech.

        Args:
            members: The cluster's phonemes, as indices into `phonemes`.

        Returns:
            The log likelihood in nats, summed over the frames. It is 0 for a cluster with no frames.

        Raises:
            IndexError: An index is out of range.
        """
        count = self.counts[list(members)].sum()
        if count == 0:
            return 0.0
        variance = np.maximum(self._pooled_variance(list(members)), self._floor)
        return float(-0.5 * count * (np.log(2 * math.pi * variance) + 1).sum())

    def gain(self, first: Sequence[int], second: Sequence[int]) -> float:
        """Gives what keeping two clusters apart adds to the log likelihood (Wang 2017, eq. 5.9).

        Args:
            first: One cluster's phonemes, as indices into `phonemes`.
            second: The other cluster's indices, none of which should be in `first`.

        Returns:
            The sum of the two clusters' log likelihoods, less that of the merged cluster, in nats.

        Raises:
            IndexError: An index is out of range.
        """
        together = self.log_likelihood(sorted([*first, *second]))
        return self.log_likelihood(first) + self.log_likelihood(second) - together

    def with_occupancy(self, occupancy: Mapping[str, float] | None) -> "Statistics":
        """Puts the same Gaussians under another domain's occupancy (Wang 2017, 6.1.3).

        Args:
            occupancy: Each phoneme's count or share, on any scale. A phoneme that is left out counts 0. With None, all
                phonemes that were seen count alike.

        Returns:
            New statistics with the same total count, so that gains stay comparable. A phoneme with no Gaussian stays
            unseen, and one that counts 0 becomes unseen.

        Raises:
            DesignError: The occupancy counts none of the phonemes that were seen, or gives one of them a count that is
                negative or not finite.
        """
        given = [1.0 if occupancy is None else occupancy.get(name, 0.0) for name in self.phonemes]
        counts = np.where(self.counts > 0, given, 0.0)
        if not counts.sum() > 0:
            raise DesignError("the occupancy counts none of the phonemes that were heard")
        return Statistics(self.phonemes, counts * self.counts.sum() / counts.sum(), self.means, self.variances)
