"""Top-down splitting by rules under the joint acoustic and linguistic objective (Wang 2017, 5.6)."""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from phoneme_set._discrimination import Measure, SequenceCount, SequencePerplexity
from phoneme_set._errors import DesignError
from phoneme_set._lexicon import HashedLexicon, Lexicon
from phoneme_set._positions import CODA
from phoneme_set._rules import Rule, as_rule, fit_rules
from phoneme_set._statistics import Statistics
from phoneme_set._tree import Split, Tree
from phoneme_set._word_errors import ErrorModel, WordAccuracy

Members = tuple[int, ...]

_LEAST_GAIN = 1e-6  # nats, for phonemes that all sound the same


class _Candidate(NamedTuple):
    rule: Rule
    yes: Members
    no: Members
    gain: float


def grow_tree(
    statistics: Statistics,
    rules: Iterable[str | Iterable[str]],
    lexicon: Lexicon,
    *,
    acoustic_weight: float = 0.4,
    scaled: bool = True,
    word_probabilities: Mapping[str, float] | None = None,
    exchange_rate: float | None = None,
) -> Tree:
    """Splits the phonemes by rules, from one cluster down, until no rule divides any cluster (Wang 2017, 5.6).

    Each split is the candidate with the best weighted sum of an acoustic term, the gain in log likelihood (eq. 5.9),
    and a linguistic term, which says how well the lexicon's words are still told apart.

    Args:
        statistics: The occupancy and the Gaussian of each phoneme.
        rules: Groups of phonemes that may be merged, each written as `"L R"` or `["L", "R"]`. A name that no phoneme
            has stands for those that differ from it only in case or stress, and is ignored if there are none.
        lexicon: The pronunciations, as (word, phones) pairs or a dict from word to phones. The phones are a sequence,
            or a string with spaces. Those that the statistics lack are never merged.
        acoustic_weight: The lambda of eq. 5.11, from 0 to 1. The linguistic term has the rest of the weight.
        scaled: Whether both terms of eq. 5.11 are mapped to [0, 1] over each split's candidates.
        word_probabilities: Each word's probability or count. With them, the linguistic term is the perplexity of the
            phone sequences (eq. 5.4, 5.5 and 5.8), and a word that is left out counts 0. Without them, all words count
            alike, and the term counts the distinct sequences (eq. 5.10).
        exchange_rate: If given, it takes the place of `scaled`. The acoustic term is then a share of all the likelihood
            that splitting can gain, and a share of the words counts this many times as much.

    Returns:
        The tree of splits. Its `cut(size)` gives the set of any size up to its `largest_size`.

    Raises:
        DesignError: The acoustic weight is not from 0 to 1; the exchange rate is not a finite number above 0; a
            phoneme's name ends in `@coda`; the lexicon is empty or uses none of the phonemes; or the probabilities of
            the lexicon's words are all 0, or one is negative or not finite.
    """
    written = [as_rule(rule) for rule in rules]
    return split_by_rules(statistics, written, lexicon, acoustic_weight, scaled, word_probabilities, (), exchange_rate)


def split_by_rules(
    statistics: Statistics,
    rules: Sequence[Rule],
    lexicon: Lexicon,
    acoustic_weight: float,
    scaled: bool,
    language: Mapping[str, float] | ErrorModel | None = None,
    vowels: Collection[str] = (),
    exchange_rate: float | None = None,
) -> Tree:
    """`language` picks the linguistic term. With `vowels`, the statistics are of `mark_positions`' units."""
    units = statistics.phonemes
    if not 0 <= acoustic_weight <= 1:
        raise DesignError(f"the acoustic weight must be from 0 to 1, not {acoustic_weight}")
    if exchange_rate is not None and not 0 < exchange_rate < math.inf:
        raise DesignError(f"the exchange rate must be above 0, not {exchange_rate}")
    if not vowels and any(unit.endswith(CODA) for unit in units):
        raise DesignError(f"units that end in {CODA} need the list of vowels")
    hashed = HashedLexicon(lexicon, units, vowels)
    if not (hashed.token_units < len(units)).any():
        raise DesignError("the lexicon uses none of the phonemes of the statistics")
    homophones = _Homophones(hashed, _measure(hashed, units, language))
    questions = {rule: frozenset(map(units.index, rule.phonemes)) for rule in fit_rules(rules, units)}
    root = tuple(range(len(units)))
    leaves = {root: _candidates(root, questions, statistics)}
    frames = float(statistics.counts.sum())
    all_gains = sum(statistics.log_likelihood([unit]) for unit in root) - statistics.log_likelihood(root)
    splits = []
    while candidates := [candidate for offered in leaves.values() for candidate in offered]:
        gains = np.array([candidate.gain for candidate in candidates])
        totals = [total for leaf, offered in leaves.items() for total in homophones.totals_after(leaf, offered)]
        scores = np.array([homophones.measure.score(total) for total in totals])
        if exchange_rate:
            terms = gains / max(all_gains, _LEAST_GAIN), exchange_rate * scores
        else:
            terms = (_to_unit_range(gains), _to_unit_range(scores)) if scaled else (gains, scores)
        best = _choose(gains, *terms, acoustic_weight)
        rule, yes, no, gain = candidates[best]
        homophones.split(yes, totals[best])
        del leaves[tuple(sorted(yes + no))]
        leaves |= {part: _candidates(part, questions, statistics) for part in (yes, no)}
        yes_names, no_names = (tuple(units[index] for index in part) for part in (yes, no))
        best_gain = float(gains.max()) / frames
        splits.append(Split(rule, yes_names, no_names, gain / frames, best_gain, float(scores[best])))
    return Tree(statistics, tuple(splits), frozenset(vowels))


def _measure(
    lexicon: HashedLexicon, units: Sequence[str], language: Mapping[str, float] | ErrorModel | None
) -> Measure:
    if isinstance(language, ErrorModel):
        return WordAccuracy(lexicon, units, language)
    return SequenceCount(lexicon) if language is None else SequencePerplexity(lexicon, language)


def _candidates(leaf: Members, questions: Mapping[Rule, frozenset[int]], statistics: Statistics) -> list[_Candidate]:
    """Each distinct division of the leaf, under the first rule that makes it."""
    divisions: dict[Members, _Candidate] = {}
    for rule, asked in questions.items():
        yes = tuple(unit for unit in leaf if unit in asked)
        no = tuple(unit for unit in leaf if unit not in asked)
        if yes and no and min(yes, no) not in divisions:
            divisions[min(yes, no)] = _Candidate(rule, yes, no, statistics.gain(yes, no))
    return list(divisions.values())


def _to_unit_range(values: np.ndarray) -> np.ndarray:
    spread = np.ptp(values)
    # Scaling would blow rounding error up into a preference.
    if spread <= 1e-12 * max(np.abs(values).max(), 1):
        return np.zeros_like(values)
    return (values - values.min()) / spread


def _choose(gains: np.ndarray, acoustic: np.ndarray, linguistic: np.ndarray, acoustic_weight: float) -> int:
    """Wang 2017, eq. 5.11. Ties go to the greater acoustic gain, then to the earlier candidate."""
    objective = acoustic_weight * acoustic + (1 - acoustic_weight) * linguistic
    tied = np.flatnonzero(objective >= objective.max() - 1e-10)
    return int(tied[gains[tied].argmax()])


class _Homophones:
    """The lexicon under the clusters so far (Wang 2017, 5.6.2, steps 2 and 3)."""

    def __init__(self, lexicon: HashedLexicon, measure: Measure) -> None:
        self.measure = measure
        self._lexicon = lexicon
        self._keys = lexicon.root_keys.copy()
        everything = np.arange(len(self._keys))
        self._total = measure.total(everything, self._keys)
        self._open = lexicon.unresolved(self._keys, everything)
        self._code = lexicon.fresh_codes(1)

    def totals_after(self, leaf: Members, candidates: Sequence[_Candidate]) -> list[float]:
        if not candidates:
            return []
        totals = [self._total - self.measure.cost_of_parting(each.yes, each.no) for each in candidates]
        places = self._lexicon.places[np.array(leaf)[:, None], self._open]
        touched = places.any(axis=0)
        if not touched.any():
            return totals
        entries, places = self._open[touched], places[:, touched]
        keys = self._keys[entries]
        before = self.measure.total(entries, keys)
        for index, candidate in enumerate(candidates):
            moved = np.searchsorted(leaf, min(candidate.yes, candidate.no, key=len))
            totals[index] += self.measure.total(entries, keys + self._code * places[moved].sum(axis=0)) - before
        return totals

    def split(self, moved: Members, total: float) -> None:
        self._keys += self._code * self._lexicon.places[list(moved)].sum(axis=0)
        self._open = self._lexicon.unresolved(self._keys, self._open)
        self._total = total
        self._code = self._lexicon.fresh_codes(1)
