"""A back-off trigram that imitates the speaker-independent mixture, for the first pass."""

import numpy as np
from scipy import sparse

from l2asr._formats.arpa import NgramModel
from l2asr._recipe.lm.backoff import backoff_model
from l2asr._runtime.lm.events import NOTHING, START_ID, Vocabulary, distinct_rows, look_up
from l2asr._runtime.lm.mixture import Arrays, count_models
from l2asr._runtime.lm.neural import NeuralModel
from l2asr._runtime.lm.rare_words import expected_counts

_SIZE_FACTOR, _MOST_ADDED = 3, 100_000  # n-grams, against those of the plain bigram
_TRIGRAM_SHARE = 0.3
_TYPICAL_BACKOFF = 0.25  # stands for the weights that are known only once the bigrams are chosen
_SAMPLES_A_SENTENCE, _MOST_SAMPLES, _CHUNK = 12, 24_000, 1000
_MOST_PAIRS = 4000


class _Marginals:
    """The networks' distribution after one unit, or two, averaged over sentences drawn from them."""

    def __init__(self, neural: NeuralModel, sentences: int) -> None:
        self._neural, self._size = neural, int(neural.units.max()) + 1
        rng = np.random.default_rng(0)
        drawn = [neural.sample(min(_CHUNK, sentences - done), rng) for done in range(0, sentences, _CHUNK)]
        self.events, side = (np.concatenate(part) for part in zip(*drawn, strict=True))
        pairs, counts = np.unique(self._pair_keys(self.events), return_counts=True)
        self._pairs = np.sort(pairs[np.argsort(-counts, kind="stable")[:_MOST_PAIRS]])
        # One row a unit, one a common pair, and a last one for all the other pairs.
        self._sums = np.zeros((self._size + len(self._pairs) + 1, self._size), np.float32)
        rows = np.column_stack([neural.units[self.events[:, 1]], self._pair_rows(self.events)])
        for start in range(0, len(rows), 5 * _CHUNK):
            part = slice(start, start + 5 * _CHUNK)
            sum_rows = rows[part].ravel()
            ones, starts = np.ones(len(sum_rows), np.float32), np.arange(0, len(sum_rows) + 1, 2)
            scatter = sparse.csc_array((ones, sum_rows, starts), (len(self._sums), len(sum_rows) // 2))
            self._sums += scatter @ neural.distributions(self.events[part], side[part])
        self._sums = self._sums.astype(float)
        self._sums[-1] = 0
        self._totals = self._sums.sum(axis=1)

    def _pair_keys(self, events: np.ndarray) -> np.ndarray:
        units = np.append(self._neural.units, START_ID)
        return units[events[:, 1]] * self._size + units[events[:, 2]]

    def _pair_rows(self, events: np.ndarray) -> np.ndarray:
        places = look_up(self._pairs, self._pair_keys(events))
        return self._size + np.where(places < 0, len(self._pairs), places)

    def probabilities(self, events: np.ndarray) -> np.ndarray:
        targets = self._neural.units[events[:, 0]]
        result = self._sums[: self._size].sum(axis=0)[targets] / self._totals[: self._size].sum()
        levels = [
            self._neural.units[events[:, 1]],
            *([self._pair_rows(events)] if events.shape[1] > 2 else []),
        ]
        for rows in levels:
            result = (self._sums[rows, targets] + 0.1 * result) / (self._totals[rows] + 0.1)
        return result * self._neural.shares[events[:, 0]]


def _candidates(text: np.ndarray, shares: np.ndarray, order: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The text's distinct n-grams, the probability of each, and that of its history."""
    whole = text[:, order - 1] != NOTHING
    ngrams, inverse = distinct_rows(text[whole, :order])
    joint = np.bincount(inverse, shares[whole], len(ngrams))
    histories = distinct_rows(ngrams[:, 1:])[1]
    return ngrams, joint, np.bincount(histories, joint)[histories]


def _most_useful(of_history: np.ndarray, listed: np.ndarray, backed_off: np.ndarray, count: int) -> np.ndarray:
    """By the relative entropy that listing saves; none below its back-off, which a decoder would take."""
    gains = of_history * (listed * np.log(listed / backed_off) - listed + backed_off) * (listed > backed_off)
    return np.sort(np.argsort(-gains, kind="stable")[: min(count, np.count_nonzero(gains > 0))])


def _back_off_unigram(
    prior: np.ndarray, bigrams: np.ndarray, joint: np.ndarray, kept: np.ndarray, listed: np.ndarray
) -> np.ndarray:
    """Iterative scaling: each word gets, through backing off, what its listed bigrams leave of its share."""
    size, (words, histories) = len(prior), bigrams[kept].T
    left = np.bincount(bigrams[:, 1], joint, size) * (1 - np.bincount(histories, listed, size))
    wanted = np.bincount(np.delete(bigrams[:, 0], kept), np.delete(joint, kept), size)
    unigram, trust = prior, 0.3 * left.sum()
    for _ in range(10):
        flow = left / np.maximum(1 - np.bincount(histories, unigram[words], size), 1e-9)
        unigram = (wanted + trust * prior) / (flow.sum() - np.bincount(words, flow[histories], size) + trust)
        unigram /= unigram.sum()
    return unigram


def approximate(arrays: Arrays, vocabulary: Vocabulary, weights: dict[str, float]) -> NgramModel:
    size, events = len(vocabulary), arrays["events"].astype(np.int64)
    sources = [(events, 1 - weights.get("extra", 0) - weights.get("neural", 0))]
    if "extra" in weights:
        sources.append((arrays["extra_events"], weights["extra"]))
    models = {order: count_models(arrays, vocabulary, None, order) for order in (2, 3)}
    if "neural" in weights:
        sentences = _SAMPLES_A_SENTENCE * np.count_nonzero(events[:, 1] == START_ID)
        marginals = _Marginals(NeuralModel(arrays), int(np.clip(sentences, _CHUNK, _MOST_SAMPLES)))
        sources.append((marginals.events, weights["neural"]))
        for of_order in models.values():
            of_order["neural"] = marginals.probabilities

    def mixed(rows: np.ndarray) -> np.ndarray:
        return np.sum([weights[name] * model(rows) for name, model in models[rows.shape[1]].items()], axis=0)

    text = np.concatenate([rows[:, :3] for rows, _ in sources])
    shares = np.concatenate([np.full(len(rows), weight / len(rows)) for rows, weight in sources])
    plain = size + len(distinct_rows(np.concatenate([events, arrays["extra_events"]])[:, :2])[0])
    room = min(_SIZE_FACTOR * plain, plain + _MOST_ADDED) - size

    bigrams, joint, of_history = _candidates(text, shares, 2)
    listed = mixed(bigrams)
    # As in Kneser-Ney, a word is as likely after a new history as it has many histories already.
    prior = expected_counts(np.bincount(distinct_rows(events[:, :2])[0][:, 0], minlength=size))
    unigram = prior = prior / prior.sum()
    for _ in range(2):
        kept = _most_useful(
            of_history, listed, _TYPICAL_BACKOFF * unigram[bigrams[:, 0]], int((1 - _TRIGRAM_SHARE) * room)
        )
        unigram = _back_off_unigram(prior, bigrams, joint, kept, listed[kept])
    bigrams = bigrams[kept]

    trigrams, _, of_history = _candidates(text, shares, 3)
    keys = bigrams[:, 0] * size + bigrams[:, 1]
    usable = np.logical_and(*(look_up(keys, trigrams[:, k] * size + trigrams[:, k + 1]) >= 0 for k in (0, 1)))
    trigrams, of_history = trigrams[usable], of_history[usable]
    trigrams = trigrams[_most_useful(of_history, mixed(trigrams), mixed(trigrams[:, :2]), room - len(bigrams))]
    return backoff_model(
        [np.delete(np.arange(size), START_ID)[:, None], bigrams, trigrams],
        lambda rows: unigram[rows[:, 0]] if rows.shape[1] == 1 else mixed(rows),
        vocabulary,
    )
