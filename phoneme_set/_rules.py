"""Discrimination rules: fitting written ones to an inventory, and drawing them from confusions."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from phoneme_set._errors import DesignError
from phoneme_set._positions import CODA, phoneme_of

_NEAREST = 2  # each phoneme makes a rule with its likeliest confusion, and one with its likeliest two


class Rule(NamedTuple):
    """A rule asks the question "is the phoneme one of these?".

    Attributes:
        group: A label for the rule. It has no effect on the splitting.
        phonemes: The phonemes for which the answer is yes.
    """

    group: str
    phonemes: tuple[str, ...]


def as_rule(rule: str | Iterable[str] | Rule) -> Rule:
    return rule if isinstance(rule, Rule) else Rule("", tuple(rule.split() if isinstance(rule, str) else rule))


def phonemes_named(name: str, phonemes: Sequence[str]) -> list[str]:
    """The phoneme of that name; failing that, those that differ from it only in case or stress."""
    if name in phonemes:
        return [name]
    return [phoneme for phoneme in phonemes if name.upper() in (phoneme.upper(), phoneme.rstrip("012").upper())]


def fit_rules(rules: Iterable[Rule], units: Sequence[str]) -> list[Rule]:
    """The distinct rules over these units, without the names (`sil`, `AX`) that the inventory lacks.

    Where units carry positions, a rule that names none is asked of all positions and of each alone.
    """
    phonemes = list(dict.fromkeys(map(phoneme_of, units)))
    codas = tuple(unit for unit in units if unit.endswith(CODA))
    forms = []
    for group, names in rules:
        found = [(phoneme, name) for name in names for phoneme in phonemes_named(phoneme_of(name), phonemes)]
        plain = [phoneme for phoneme, _ in found]
        if not codas:
            forms.append((group, plain))
        elif any(name.endswith(CODA) for name in names):
            forms.append((group, [phoneme + CODA * name.endswith(CODA) for phoneme, name in found]))
        else:
            marked = [phoneme + CODA for phoneme in plain]
            forms += [(group, plain + marked), (group, plain), (group, marked)]
    fitted: dict[tuple[str, ...], Rule] = {}
    for group, members in [*forms, ("position", list(codas))]:
        if present := tuple(sorted(set(members).intersection(units))):
            fitted.setdefault(present, Rule(group, present))
    return list(fitted.values())


def single_phoneme_rules(units: Sequence[str]) -> list[Rule]:
    return [Rule("single", (phoneme,)) for phoneme in dict.fromkeys(map(phoneme_of, units))]


def confusion_rates(confusions: ArrayLike, size: int) -> np.ndarray:
    """P(recognised | said). One more correct token a row keeps rare phonemes from looking hopeless."""
    counts = np.asarray(confusions, dtype=float)
    if counts.shape != (size, size) or not np.isfinite(counts).all() or (counts < 0).any():
        raise DesignError(f"the confusions of {size} phonemes must be {size} by {size} counts")
    counts = counts + np.eye(size)
    return counts / counts.sum(axis=1, keepdims=True)


def rules_from_confusions(phonemes: Sequence[str], confusions: ArrayLike) -> list[Rule]:
    """Rules for a mother tongue that nobody has described; row = said, column = recognised.

    Two phonemes are alike when they are recognised as the same things (the Bhattacharyya coefficient of
    their rows). Every node of an average-linkage tree is a rule, leaves too, so every size is reachable.
    """
    from scipy.cluster.hierarchy import linkage

    size = len(phonemes)
    roots = np.sqrt(confusion_rates(confusions, size))
    likeness = roots @ roots.T
    groups = [[index] for index in range(size)]
    if size > 1:
        distances = np.maximum(1 - likeness[np.triu_indices(size, 1)], 0).round(12)
        for first, second, *_ in linkage(distances, "average"):
            groups.append(groups[int(first)] + groups[int(second)])
    for index, row in enumerate(likeness.round(12)):
        nearest = [other for other in np.argsort(-row, kind="stable") if other != index and row[other] > 0]
        groups += [[index, *nearest[:count]] for count in range(1, _NEAREST + 1)]
    distinct = dict.fromkeys(tuple(sorted(str(phonemes[index]) for index in group)) for group in groups)
    return [Rule("auto", members) for members in distinct]
