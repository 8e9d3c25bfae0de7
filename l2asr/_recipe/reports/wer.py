"""Word errors, counted as NIST's sclite counts them."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

_GAP_COST = 3
_SUBSTITUTION_COST = 4

Pair = tuple[str | None, str | None]  # the word said and the word recognised; None marks a gap


class Errors(NamedTuple):
    sub: int = 0
    dels: int = 0  # `del` is a keyword
    ins: int = 0
    words: int = 0

    @property
    def total(self) -> int:
        return self.sub + self.dels + self.ins

    @property
    def wer(self) -> float:
        """In per cent. With no reference words, errors are counted against one."""
        return 100 * self.total / max(self.words, 1)


def add_errors(errors: Iterable[Errors]) -> Errors:
    return Errors(*map(sum, zip(*errors, strict=True)))


def count_errors(reference: Sequence[str], hypothesis: Sequence[str]) -> Errors:
    return tally(align_words(reference, hypothesis))


def tally(alignment: Iterable[Pair]) -> Errors:
    sub = dels = ins = words = 0
    for said, recognised in alignment:
        if said is None:
            ins += 1
            continue
        words += 1
        if recognised is None:
            dels += 1
        elif recognised != said:
            sub += 1
    return Errors(sub, dels, ins, words)


def align_words(reference: Sequence[str], hypothesis: Sequence[str]) -> list[Pair]:
    """sclite's alignment.

    kaldialign's `sclite_mode` has the same costs but breaks ties otherwise. Three substitutions cost
    as much as four gaps, so even its totals differ from sclite's now and then.
    """
    if reference == hypothesis:
        return [(word, word) for word in reference]
    costs = _cost_table(reference, hypothesis)
    pairs: list[Pair] = []
    row, column = len(reference), len(hypothesis)
    while row or column:
        cost = costs[row][column]
        if row and column:
            said, recognised = reference[row - 1], hypothesis[column - 1]
            if said == recognised or cost == costs[row - 1][column - 1] + _SUBSTITUTION_COST:
                pairs.append((said, recognised))
                row, column = row - 1, column - 1
                continue
        if column and cost == costs[row][column - 1] + _GAP_COST:
            column -= 1
            pairs.append((None, hypothesis[column]))
        else:
            row -= 1
            pairs.append((reference[row], None))
    return pairs[::-1]


def _cost_table(reference: Sequence[str], hypothesis: Sequence[str]) -> list[list[int]]:
    costs = [[_GAP_COST * column for column in range(len(hypothesis) + 1)]]
    for said in reference:
        previous = costs[-1]
        cost = previous[0] + _GAP_COST
        row = [cost]
        for recognised, diagonal, above in zip(hypothesis, previous, previous[1:], strict=False):
            if said == recognised:
                cost = diagonal
            else:
                cost = min(diagonal + _SUBSTITUTION_COST, above + _GAP_COST, cost + _GAP_COST)
            row.append(cost)
        costs.append(row)
    return costs
