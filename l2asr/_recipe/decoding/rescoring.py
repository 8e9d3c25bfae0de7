"""Weighs the columns of N-best lists, and chooses a sentence from each."""

from collections.abc import Mapping, Sequence
from fnmatch import fnmatchcase

import numpy as np
from rapidfuzz.distance import Levenshtein
from rapidfuzz.process import cdist
from scipy.optimize import minimize

from l2asr._arrays import Array, offsets_of, owners
from l2asr._errors import UserError
from l2asr._runtime.decoding.nbest import ACOUSTIC, DECODER, LANGUAGE, WORDS, NBest, posteriors, total_costs
from l2asr._runtime.decoding.sentences import Sentence

_SHARPNESS = 2.0  # how closely the smooth count of errors follows that of the single best
_PULL = 40.0  # in errors, for a unit of distance from the starting weights
_DECODER_WEIGHT = 1.0


def matching(lists: Mapping[str, NBest], patterns: str) -> list[str]:
    available = list(next(iter(lists.values())).costs)
    names = [name for name in available if any(fnmatchcase(name, pattern) for pattern in patterns.split())]
    if not any(name.startswith(ACOUSTIC) for name in names):
        raise UserError(f"--columns {patterns} matches no acoustic column. There are {', '.join(available)}.")
    return names


def starting_weights(names: Sequence[str]) -> Array:
    """The acoustic models share a weight of 1, as do the best language models, and a word costs 1."""
    acoustic = [name for name in names if name.startswith(ACOUSTIC)]
    language = [LANGUAGE + lm for lm in ("mixture", "general") if LANGUAGE + lm in names] or [LANGUAGE + "first"]
    start = {name: 1 / len(group) for group in (acoustic, language, [WORDS]) for name in group}
    if DECODER in names:  # it charges for each word too
        start |= {DECODER: _DECODER_WEIGHT, WORDS: -0.5}
    return np.array([start.get(name, 0.0) for name in names])


def _distances(first: Sequence[Sequence[str]], second: Sequence[Sequence[str]]) -> Array:
    return cdist(first, second, scorer=Levenshtein.distance, dtype=np.float64)


def tune(
    lists: Mapping[str, NBest],
    references: Mapping[str, list[str]],
    names: Sequence[str],
    so_far: Mapping[str, float] | None = None,
) -> dict[str, float]:
    """Minimises the expected word errors. The pull keeps many weights from fitting a small dev set's luck."""
    tables = [np.column_stack([nbest.costs[name] for name in names]) for nbest in lists.values()]
    costs = np.concatenate([table - table[0] for table in tables])
    errors = np.concatenate([_distances([references[name]], nbest.sentences)[0] for name, nbest in lists.items()])
    offsets = offsets_of(list(map(len, tables)))
    owner, firsts = owners(offsets), offsets[:-1]
    start = np.array([so_far[name] for name in names]) if so_far else starting_weights(names)

    def objective(weights: Array) -> tuple[float, Array]:
        # Scaling all weights changes no choice, so it must not count as progress.
        size = np.abs(weights[scaled]).sum() / np.abs(start[scaled]).sum()
        scores = -_SHARPNESS * (costs @ weights) / size
        shares = np.exp(scores - np.maximum.reduceat(scores, firsts)[owner])
        shares /= np.add.reduceat(shares, firsts)[owner]
        expected = np.add.reduceat(shares * errors, firsts)
        gradient = -_SHARPNESS * (shares * (errors - expected[owner])) @ costs / size
        gradient -= scaled * np.sign(weights) * (gradient @ weights) / np.abs(weights[scaled]).sum()
        away = (weights - start) * np.where(scaled, 1, 0.1)
        return expected.sum() + _PULL * away @ away, gradient + 2 * _PULL * away * np.where(scaled, 1, 0.1)

    scaled = np.array([name != WORDS for name in names])
    bounds = [(1e-6, None) if is_scaled else (None, None) for is_scaled in scaled]
    weights = minimize(objective, np.maximum(start, 1e-6), jac=True, method="L-BFGS-B", bounds=bounds).x
    weights *= start[scaled].sum() / weights[scaled].sum()
    return {name: round(float(weight), 3) for name, weight in zip(names, weights, strict=True)}


def least_risk(sentences: Sequence[Sentence], shares: Array) -> int:
    """Minimum Bayes risk: the sentence with the fewest expected word errors."""
    return int((_distances(sentences, sentences) @ shares).argmin())


def consensus(sentences: Sequence[Sentence], shares: Array) -> Sentence:
    """Aligns all to the sentence of least risk, and keeps the likeliest words for each place and each gap."""
    pivot = sentences[least_risk(sentences, shares)]
    votes: list[dict[Sentence, float]] = [{} for _ in range(2 * len(pivot) + 1)]
    for sentence, share in zip(sentences, shares.tolist(), strict=True):
        places: list[Sentence] = [(pivot[slot // 2],) if slot % 2 else () for slot in range(len(votes))]
        for edit in Levenshtein.editops(pivot, sentence):
            kind, at, other = edit.tag, edit.src_pos, edit.dest_pos
            if kind == "insert":
                places[2 * at] += (sentence[other],)
            else:
                places[2 * at + 1] = (sentence[other],) if kind == "replace" else ()
        for tally, words in zip(votes, places, strict=True):
            tally[words] = tally.get(words, 0.0) + share
    return tuple(word for tally in votes for word in max(tally, key=tally.__getitem__))


def choose(
    lists: Mapping[str, NBest], weights: Mapping[str, float], vote: bool
) -> tuple[dict[str, Sentence], dict[str, str]]:
    """Each utterance's sentence, by its cost or by consensus, and the phoneme sets of its cheapest one."""
    sentences, sets = {}, {}
    for utterance, nbest in lists.items():
        costs = total_costs(nbest, weights)
        sentences[utterance] = (
            consensus(nbest.sentences, posteriors(costs)) if vote else nbest.sentences[costs.argmin()]
        )
        if tags := nbest.sets[costs.argmin()]:
            sets[utterance] = tags
    return sentences, sets
