"""Variant rules from one decision tree a phoneme, and the variants that they give (Kim 2010, 6.1.2)."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from l2asr._formats.csv_out import write_csv
from l2asr._recipe.pronunciation.multipron.c45 import Case, Node, learn_tree
from l2asr._recipe.pronunciation.multipron.patterns import CONTEXT_NAMES, Pattern, neighbours
from l2asr._recipe.pronunciation.phone_recognition import Phonemes


class Rule(NamedTuple):
    conditions: dict[int, str]  # by place in the context
    cases: int
    odds: dict[Phonemes, float]  # of each changed outcome, against the phoneme staying as it is


def _traced(phoneme: str, node: Node, conditions: dict[int, str], least_share: float) -> Iterator[Rule]:
    """A rule for each leaf; after a test's branches, one for the values that it never met."""
    for value, branch in node.branches.items():
        yield from _traced(phoneme, branch, conditions | {node.attribute: value}, least_share)
    cases, unchanged = node.counts.total(), node.counts[phoneme,]
    ranked = sorted(node.counts, key=lambda outcome: (-node.counts[outcome], outcome != (phoneme,), outcome))
    kept = ranked[:1] + [outcome for outcome in ranked[1:] if node.counts[outcome] >= max(least_share * cases, 2)]
    odds = {outcome: (node.counts[outcome] + 1) / (unchanged + 1) for outcome in kept if outcome != (phoneme,)}
    yield Rule(conditions, cases, odds)


class LearnedRules:
    """For each phoneme a list, of which the first rule that fits applies."""

    def __init__(self, patterns: Iterable[Pattern], confidence: float, least_share: float) -> None:
        cases: dict[str, list[Case]] = defaultdict(list)
        for phoneme, context, outcome in patterns:
            cases[phoneme].append((context, outcome))
        self.by_phoneme = {
            phoneme: list(_traced(phoneme, learn_tree(phoneme_cases, confidence), {}, least_share))
            for phoneme, phoneme_cases in sorted(cases.items())
        }

    def _odds(self, phoneme: str, context: Phonemes) -> dict[Phonemes, float]:
        for rule in self.by_phoneme.get(phoneme, []):
            if all(context[place] == value for place, value in rule.conditions.items()):
                return rule.odds
        return {}

    def variants(self, baseform: Phonemes, count: int) -> dict[Phonemes, float]:
        """The likeliest ways to apply some of the rules, each with its odds against the baseform, up to 1."""
        best: dict[Phonemes, float] = {(): 1.0}
        for at, phoneme in enumerate(baseform):
            choices = {(phoneme,): 1.0} | self._odds(phoneme, neighbours(baseform, at, at + 1))
            longer = [(before + outcome, best[before] * odds) for before in best for outcome, odds in choices.items()]
            # Two spare places, since the baseform and the empty sequence are no variants.
            best = dict(sorted(dict(sorted(longer)).items(), key=lambda item: -item[1])[: count + 2])
        kept = [phones for phones in best if phones and phones != baseform][:count]
        return {phones: min(1.0, best[phones]) for phones in kept}

    def write_table(self, path: Path) -> None:
        rows = [
            [phoneme, *(conditions.get(place, "") for place in range(len(CONTEXT_NAMES))), " ".join(outcome) or "0"]
            + [cases, round(ratio, 3)]
            for phoneme, rules in self.by_phoneme.items()
            for conditions, cases, odds in rules
            for outcome, ratio in (odds or {(phoneme,): 1.0}).items()
        ]
        write_csv(path, ["phoneme", *CONTEXT_NAMES, "becomes", "cases", "odds"], rows)
