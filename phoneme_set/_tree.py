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
    rule: Rule
    yes: Cluster
    no: Cluster
    gain: float  # eq. 5.9's gain in log likelihood, over the number of all frames
    best_gain: float  # the greatest that any candidate offered
    discrimination: float  # the objective's linguistic term, after the split


def check_size(size: int, available: int) -> None:
    if size < 1:
        raise DesignError(f"a set needs at least one phoneme, not {size}")
    if size > available:
        raise TooFewPhonemesError(f"a set of {size} cannot be made from only {available} phonemes")


@dataclass(frozen=True)
class Tree:
    """`splits` are in the order they were made, so the first n - 1 of them give the set of size n."""

    statistics: Statistics
    splits: tuple[Split, ...]
    vowels: Collection[str] = ()

    @property
    def largest_size(self) -> int:
        return len(self.splits) + 1

    def cut(self, size: int, *, merge_leaves: bool = False) -> PhonemeSet:
        """The set of that size. Cuts of one tree are nested, unless `merge_leaves` is asked for.

        With it (Wang 2017, appendix B), splitting goes on for as long as merges that each lose less than
        the last split gained bring the number of leaves back to the size.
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
        """Wang 2017, 5.6.3 and appendix B, with the threshold in nats a frame.

        Splitting stops when no candidate gains that much; then leaves that lose less together are merged.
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
