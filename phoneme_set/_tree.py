"""The finished splitting tree, and the sets that can be cut from it."""

import itertools
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from phoneme_set._errors import DesignError, InseparableError, TooFewPhonemesError
from phoneme_set._rules import Rule
from phoneme_set._sets import PhonemeSet, named_set
from phoneme_set._statistics import Statistics

Cluster = tuple[str, ...]


@dataclass(frozen=True)
class Split:
    """One division of a cluster in two.

    Attributes:
        rule: The rule that made the division, with the names that the statistics use.
        yes: The cluster's phonemes that the rule names.
        no: The rest of the cluster.
        gain: The gain in log likelihood (Wang 2017, eq. 5.9), divided by the number of all frames.
        best_gain: The greatest gain that any candidate offered at this step, in the same unit.
        discrimination: The objective's linguistic term after the split, before any scaling.
    """

    rule: Rule
    yes: Cluster
    no: Cluster
    gain: float
    best_gain: float
    discrimination: float


def check_size(size: int, available: int) -> None:
    if size < 1:
        raise DesignError(f"a set needs at least one phoneme, not {size}")
    if size > available:
        raise TooFewPhonemesError(f"a set of {size} cannot be made from only {available} phonemes")


@dataclass(frozen=True)
class Tree:
    """A finished splitting tree, from which a set of any size that its rules reach can be cut.

    Attributes:
        statistics: The statistics that the tree was grown from.
        splits: The splits in the order they were made, so the first n - 1 of them give the set of size n.
        vowels: The vowels that each set gets. There are none unless the tree tells a consonant's positions apart.
    """

    statistics: Statistics
    splits: tuple[Split, ...]
    vowels: Collection[str] = ()

    @property
    def largest_size(self) -> int:
        """The size of the largest set that can be cut from the tree."""
        return len(self.splits) + 1

    def cut(self, size: int, *, merge_leaves: bool = False) -> PhonemeSet:
        """Gives the set of one size. Cuts of one tree are nested, unless `merge_leaves` is asked for.

        Args:
            size: The number of phones in the set.
            merge_leaves: Whether splitting goes on for as long as merges that each lose less than the last split gained
                bring the number of leaves back to the size (Wang 2017, appendix B).

        Returns:
            The set, with each cluster named after its members, such as `L+R`.

        Raises:
            DesignError: The size is below 1. The next two errors are subclasses of this one.
            TooFewPhonemesError: The size is greater than the number of phonemes.
            InseparableError: There are enough phonemes, but the size is greater than `largest_size`. The message lists
                the clusters that no rule divides.
        """
        check_size(size, len(self.statistics.phonemes))
        if size > self.largest_size:
            stuck = "; ".join(" ".join(leaf) for leaf in self._leaves(self.largest_size) if len(leaf) > 1)
            raise InseparableError(
                f"the rules reach {self.largest_size} phonemes at most, not {size}: none separates {stuck}"
            )
        leaves = self._leaves(size)
        for deeper in range(size + 1, self.largest_size + 1) if merge_leaves else ():
            merged = self._merged(self._leaves(deeper), self.splits[deeper - 2].gain, fewest=size)
            if len(merged) > size:
                break
            leaves = merged
        return named_set(leaves, self.vowels)

    def cut_at_gain(self, threshold: float) -> PhonemeSet:
        """Gives the set whose size follows from a least gain (Wang 2017, 5.6.3 and appendix B).

        Splitting stops when no candidate gains that much; then leaves that lose less together are merged.

        Args:
            threshold: The least gain in log likelihood, in nats a frame, counting the frames of all phonemes.

        Returns:
            The set, with each cluster named after its members. It has from 1 to `largest_size` phones.
        """
        made = itertools.takewhile(lambda split: split.best_gain >= threshold, self.splits)
        return named_set(self._merged(self._leaves(len(list(made)) + 1), threshold, fewest=1), self.vowels)

    def _leaves(self, size: int) -> list[Cluster]:
        leaves = [self.statistics.phonemes]
        for split in self.splits[: size - 1]:
            leaves = [leaf for leaf in leaves if split.yes[0] not in leaf] + [split.yes, split.no]
        return leaves

    def _merged(self, leaves: Sequence[Cluster], threshold: float, fewest: int) -> list[Cluster]:
        phonemes, frames = self.statistics.phonemes, self.statistics.counts.sum()
        clusters = [tuple(sorted(map(phonemes.index, leaf))) for leaf in leaves]
        losses = {pair: self.statistics.gain(*pair) for pair in itertools.combinations(clusters, 2)}
        while len(clusters) > fewest:
            first, second = min(losses, key=losses.__getitem__)
            if losses[first, second] / frames >= threshold - 1e-12:
                break
            joined = tuple(sorted(first + second))
            clusters = [cluster for cluster in clusters if cluster not in (first, second)]
            losses = {pair: loss for pair, loss in losses.items() if first not in pair and second not in pair}
            losses |= {(cluster, joined): self.statistics.gain(cluster, joined) for cluster in clusters}
            clusters.append(joined)
        return [tuple(phonemes[index] for index in cluster) for cluster in clusters]
