"""Merges the contrasts that a sample loses more than the training speech does, and says what to expect of that.

A model has already learned the habits of its training speakers. So a merge can pay only for the rest.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from l2asr._arrays import Array
from l2asr._recipe.pronunciation.sample.contrasts import Contrasts
from phoneme_set import PhonemeSet
from phoneme_set._sets import named_set

_STANDARD_ERRORS = 2.0
_PAYING_RATIO = 0.3  # of the mismatch to the word error rate; docs/studies.md has the evidence
_ENOUGH_PHONES = 1000  # about 25 of each phoneme, against the ten correct ones that it starts with

Pair = tuple[int, int]


@dataclass(frozen=True)
class MergeOptions:
    least_loss: float
    least_excess: float
    least_mismatch: float
    most_merges: int
    candidates: int


def _is_lost(training: Contrasts, sample: Contrasts, options: MergeOptions) -> Array:
    excess, error = sample.loss - training.loss, np.sqrt(sample.loss_variance + training.loss_variance)
    return (sample.loss >= options.least_loss) & (excess >= np.maximum(options.least_excess, _STANDARD_ERRORS * error))


def pairs_by_loss(sample: Contrasts) -> list[Pair]:
    """The most surely lost first."""
    surely = sample.loss - np.sqrt(sample.loss_variance)
    return sorted(combinations(range(len(surely)), 2), key=lambda pair: -surely[pair])


def find_merges(training: Contrasts, sample: Contrasts, options: MergeOptions) -> list[Pair]:
    """In order. Two clusters join only if every contrast between them is lost, so that merges do not chain."""
    is_lost, merges = _is_lost(training, sample, options), list[Pair]()
    cluster_of = np.arange(len(is_lost))
    for first, second in pairs_by_loss(sample):
        these, those = cluster_of == cluster_of[first], cluster_of == cluster_of[second]
        if not these[second] and is_lost[np.ix_(these, those)].all():
            cluster_of[those] = cluster_of[first]
            merges.append((first, second))
    del merges[options.most_merges :]
    return merges if mismatch(training, sample, merges) >= options.least_mismatch else []


def merged_set(phonemes: Sequence[str], merges: Sequence[Pair]) -> PhonemeSet:
    cluster_of = np.arange(len(phonemes))
    for first, second in merges:
        cluster_of[cluster_of == cluster_of[second]] = cluster_of[first]
    return named_set(
        [phonemes[at] for at in np.flatnonzero(cluster_of == each).tolist()] for each in np.unique(cluster_of)
    )


def candidate_sets(phonemes: Sequence[str], merges: Sequence[Pair], count: int) -> list[PhonemeSet]:
    """With all the merges, with the first half of them, with the first quarter, and so on."""
    numbers = {math.ceil(len(merges) / 2**step) for step in range(count)} - {0}
    return [merged_set(phonemes, merges[:number]) for number in sorted(numbers)]


def mismatch(training: Contrasts, sample: Contrasts, merges: Sequence[Pair]) -> float:
    """The share of the sample's phones that are said as their partners, beyond the training speakers' share."""
    excess = sample.tokens[:, None] * (sample.rates - training.rates)
    return float(sum(excess[pair] + excess.T[pair] for pair in merges) / max(sample.tokens.sum(), 1))


def forecast(share: float, error_rate: float, num_merges: int, num_phones: int) -> str:
    """A set mends only the errors that the mismatch causes, so it is weighed against all the errors on dev."""
    if num_phones < _ENOUGH_PHONES:
        return (
            f"The sample has only {num_phones} phones, too few to tell whether a set will help. "
            f"Give it at least {_ENOUGH_PHONES:,}, which is about two minutes of speech."
        )
    if not num_merges:
        return "The sample loses hardly more than the training speech does, so a set is unlikely to help."
    found = f"The mismatch is {share:.1%} of the sample's phones, against {error_rate:.1%} WER on dev"
    if share < _PAYING_RATIO * error_rate:
        return f"{found}. Most errors have other causes, so a set is unlikely to help much."
    return f"{found}, so a set is likely to help. Variants and adaptation often gain as much; stage 6 compares them."
