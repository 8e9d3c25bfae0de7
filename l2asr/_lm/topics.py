"""What kind of sentences a speaker reads, as weights over topics (probabilistic latent semantic analysis)."""

import numpy as np
from scipy import sparse

from l2asr._lm.events import END_ID

_MOST_TOPICS = 3
_SPEAKERS_A_TOPIC = 5
_RESTARTS = 8
_PRIOR_TOKENS = 300  # of the whole text, added to each topic
_NOISE = 0.4  # the share of a first pass's words that is taken to say nothing of the topic


def _bags(speakers: np.ndarray, tokens: np.ndarray, count: int, size: int) -> sparse.coo_array:
    return sparse.csr_array((np.ones(len(tokens)), (speakers, tokens)), (count, size)).tocoo()


def _sum_by(index: np.ndarray, values: np.ndarray, size: int) -> np.ndarray:
    return np.column_stack([np.bincount(index, column, size) for column in values.T]).astype(float)


def _normalised(values: np.ndarray, axis: int = 1) -> np.ndarray:
    return values / values.sum(axis, keepdims=True)


def _fold_in(bags: sparse.coo_array, counts: np.ndarray, totals: np.ndarray, unigram: np.ndarray) -> np.ndarray:
    """EM for each speaker's weights; `counts` has each topic's count of each entry of `bags`."""
    background = unigram[bags.col, None]
    likelihoods = (1 - _NOISE) * (counts + _PRIOR_TOKENS * background) / (totals + _PRIOR_TOKENS)
    likelihoods += _NOISE * background
    weights = np.ones((bags.shape[0], counts.shape[1]))
    for _ in range(30):
        shares = _normalised(weights[bags.row] * likelihoods) * bags.data[:, None]
        weights = _normalised(_sum_by(bags.row, shares, len(weights)) + 0.3)
    return weights


def infer_topics(counts: np.ndarray, unigram: np.ndarray, speakers: np.ndarray, tokens: np.ndarray) -> np.ndarray:
    """Speakers x topics, from words of which many may be wrong. No words at all give one even row."""
    bags = _bags(speakers, tokens, int(speakers.max(initial=0)) + 1, len(unigram))
    return _fold_in(bags, counts[bags.col], counts.sum(axis=0), unigram)


def train_topics(
    unigram: np.ndarray, speakers: np.ndarray, tokens: np.ndarray, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Tokens x topics counts, and each speaker's weights as they would be inferred for a new speaker."""
    bags = _bags(speakers, tokens, int(speakers.max()) + 1, len(unigram))
    topics = int(np.clip(len(np.unique(speakers)) // _SPEAKERS_A_TOPIC, 1, _MOST_TOPICS))
    words, word_of = np.unique(bags.col, return_inverse=True)
    prior = 0.01 + 0.1 * np.bincount(word_of, bags.data)[:, None] / topics
    fits = []
    for _ in range(_RESTARTS if topics > 1 else 1):
        weights = rng.dirichlet(np.full(topics, 5.0), bags.shape[0])
        emissions = rng.dirichlet(np.full(len(words), 50.0), topics).T
        for _ in range(50):
            shares = _normalised(weights[bags.row] * emissions[word_of]) * bags.data[:, None]
            weights = _normalised(_sum_by(bags.row, shares, len(weights)) + 0.1)
            emissions = _normalised(_sum_by(word_of, shares, len(words)) + prior, axis=0)
        fits.append((bags.data @ np.log((weights[bags.row] * emissions[word_of]).sum(axis=1)), weights))
    weights = max(fits, key=lambda fit: fit[0])[1]
    bag_counts = weights[bags.row] * bags.data[:, None]
    counts = _sum_by(bags.col, bag_counts, len(unigram))
    others = counts.sum(axis=0) - _sum_by(bags.row, bag_counts, len(weights))[bags.row]
    return counts, _fold_in(bags, counts[bags.col] - bag_counts, others, unigram)


def with_errors(tokens: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """A stand-in for a first pass: half of the words are replaced by words drawn from all of them."""
    wrong = (tokens != END_ID) & (rng.random(len(tokens)) < 0.5)
    recognised = tokens.copy()
    recognised[wrong] = rng.permutation(tokens[wrong])
    return recognised
