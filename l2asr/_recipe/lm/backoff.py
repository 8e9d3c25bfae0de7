"""Normalised back-off models, made from other models."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable

import numpy as np

from l2asr._formats.arpa import END, LOG10_ZERO, START, Ngram, NgramModel
from l2asr._runtime.lm.events import NOTHING, START_ID, Vocabulary, distinct_rows


def _log10(value: float) -> float:
    return max(math.log10(value), LOG10_ZERO) if value > 0 else LOG10_ZERO


def seen_ngrams(events: np.ndarray, vocabulary: Vocabulary) -> list[np.ndarray]:
    """Every token, then the distinct n-grams of each higher order, as events."""
    ngrams = [np.delete(np.arange(len(vocabulary)), START_ID)[:, None]]
    for order in range(2, events.shape[1] + 1):
        ngrams.append(distinct_rows(events[events[:, order - 1] != NOTHING, :order])[0])
    return ngrams


def backoff_model(
    ngrams: list[np.ndarray], probabilities: Callable[[np.ndarray], np.ndarray], vocabulary: Vocabulary
) -> NgramModel:
    """Lists the given n-grams with their probabilities; back-off weights make each history sum to 1."""
    model = NgramModel({(START,): (LOG10_ZERO, 0.0)})
    for order, events in enumerate(ngrams, 1):
        left: dict[Ngram, list[float]] = defaultdict(lambda: [1.0, 1.0])
        for row, probability in zip(events[:, ::-1].tolist(), probabilities(events).tolist(), strict=True):
            ngram = tuple(vocabulary.tokens[token] for token in row)
            model.ngrams[ngram] = (_log10(probability), 0.0)
            model.order = order
            if order > 1:
                left[ngram[:-1]][0] -= probability
                left[ngram[:-1]][1] -= 10 ** model.log10_probability(ngram[1:-1], ngram[-1])
        for history, (here, below) in left.items():
            backoff = _log10(here / below) if below > 1e-12 else 0.0
            model.ngrams[history] = (model.ngrams[history][0], backoff)
    return model


def renormalised(ngrams: dict[Ngram, tuple[float, float]]) -> NgramModel:
    """Scales each history's probabilities, listed or backed off, by one factor, so that they sum to 1."""
    old = NgramModel(dict(ngrams))
    for order in range(old.order, 1, -1):  # pruning may have removed the history of an n-gram that it kept
        for history in [ngram[:-1] for ngram in old.ngrams if len(ngram) == order]:
            if history not in old.ngrams:
                old.ngrams[history] = (old.log10_probability(history[:-1], history[-1]), 0.0)
    followers: dict[Ngram, list[str]] = defaultdict(list)
    for ngram in old.ngrams:
        if ngram[-1] != START:
            followers[ngram[:-1]].append(ngram[-1])

    def mass(history: Ngram, words: Iterable[str]) -> float:
        return math.fsum(10 ** old.log10_probability(history, word) for word in words)

    totals: dict[Ngram, float] = {(): mass((), followers[()])}

    def total(history: Ngram) -> float:
        if history not in totals:
            words = followers.get(history, [])
            rest = max(total(history[1:]) - mass(history[1:], words), 0.0)
            totals[history] = mass(history, words) + 10 ** old.ngrams.get(history, (0, 0))[1] * rest or 1.0
        return totals[history]

    new = {}
    for ngram, (log10, backoff) in old.ngrams.items():
        scaled = log10 - math.log10(total(ngram[:-1])) if log10 > LOG10_ZERO else log10
        if ngram not in followers:
            backoff = 0.0
        elif backoff > LOG10_ZERO:
            backoff += math.log10(total(ngram[1:]) / total(ngram))
        new[ngram] = (scaled, backoff)
    return NgramModel(new)


def perplexity(model: NgramModel, sentences: list[list[str]]) -> float:
    """Over the model's own words and </s>."""
    logs = [
        model.log10_probability([START, *words[:at]], word)
        for words in sentences
        for at, word in enumerate([*words, END])
        if (word,) in model.ngrams
    ]
    return 10 ** -(sum(logs) / len(logs))
