"""Quinlan's C4.5, for attributes that are all categories and never missing."""

import functools
import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from scipy.special import betaincinv

Label = tuple[str, ...]
Case = tuple[tuple[str, ...], Label]  # the attributes' values, and the class

_LEAST_CASES = 2  # in two of a test's branches
_SIMPLER_MARGIN = 0.1  # of an error, in favour of the smaller tree


@dataclass(frozen=True)
class Node:
    counts: Counter[Label]
    attribute: int = -1
    branches: dict[str, "Node"] = field(default_factory=dict)


def _entropy(counts: Iterable[int]) -> float:
    sizes = list(counts)
    total = sum(sizes)
    return -sum(size / total * math.log2(size / total) for size in sizes)


def _classes(cases: Sequence[Case]) -> Counter[Label]:
    return Counter(label for _, label in cases)


def _divided(cases: Sequence[Case], attribute: int) -> dict[str, list[Case]]:
    groups = defaultdict(list)
    for case in cases:
        groups[case[0][attribute]].append(case)
    return dict(sorted(groups.items()))


def gain_and_ratio(cases: Sequence[Case], attribute: int) -> tuple[float, float] | None:
    """In bits. None for a test with too few cases in its branches."""
    groups = _divided(cases, attribute).values()
    if sum(len(group) >= _LEAST_CASES for group in groups) < 2:
        return None
    left = sum(len(group) * _entropy(_classes(group).values()) for group in groups) / len(cases)
    gain = _entropy(_classes(cases).values()) - left
    return gain, gain / _entropy(map(len, groups))


def grow(cases: Sequence[Case]) -> Node:
    """Each test has the best gain ratio among those with at least the mean gain."""
    measured = {attribute: gain_and_ratio(cases, attribute) for attribute in range(len(cases[0][0]))}
    tests = {attribute: found for attribute, found in measured.items() if found}
    least = max(sum(gain for gain, _ in tests.values()) / max(len(tests), 1) - 1e-9, 1e-9)
    ratios = {attribute: ratio for attribute, (gain, ratio) in tests.items() if gain >= least}
    if not ratios:
        return Node(_classes(cases))
    best = max(ratios, key=ratios.__getitem__)
    return Node(_classes(cases), best, {value: grow(group) for value, group in _divided(cases, best).items()})


@functools.cache
def predicted_errors(cases: int, errors: int, confidence: float) -> float:
    """For a leaf: its cases, times the upper confidence limit of the binomial error rate."""
    return cases * float(betaincinv(errors + 1, cases - errors, 1 - confidence))


def _pruned(node: Node, cases: Sequence[Case], confidence: float) -> tuple[Node, float]:
    counts = _classes(cases)
    leaf = Node(counts), predicted_errors(len(cases), len(cases) - max(counts.values()), confidence)
    if not node.branches:
        return leaf
    # A raised branch meets values that it was not grown with; each of those gets a leaf.
    groups = _divided(cases, node.attribute)
    below = {value: _pruned(node.branches.get(value, leaf[0]), group, confidence) for value, group in groups.items()}
    branches = {value: branch for value, (branch, _) in below.items()}
    errors = sum(branch_errors for _, branch_errors in below.values())
    raised = _pruned(branches[max(groups, key=lambda value: len(groups[value]))], cases, confidence)
    if leaf[1] <= min(errors, raised[1]) + _SIMPLER_MARGIN:
        return leaf
    return raised if raised[1] <= errors + _SIMPLER_MARGIN else (Node(counts, node.attribute, branches), errors)


def learn_tree(cases: Sequence[Case], confidence: float) -> Node:
    """A subtree gives way to a leaf, or to its largest branch, where that predicts no more errors."""
    return _pruned(grow(cases), cases, confidence)[0]
