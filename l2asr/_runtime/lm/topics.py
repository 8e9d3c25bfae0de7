"""What kind of sentences a speaker reads, as weights over topics (probabilistic latent semantic analysis)."""

from typing import NamedTuple

import numpy as np

from l2asr._runtime.lm.events import END_ID

_PRIOR_TOKENS = 300  # of the whole text, added to each topic
_NOISE = 0.4  # the share of a first pass's words that is taken to say nothing of the topic


class Bags(NamedTuple):
    """How often each speaker says each token. An entry is one such pair; they are sorted, and no count is 0."""

    speaker: np.ndarray
    token: np.ndarray
    times: np.ndarray
    num_speakers: int


def bags_of_words(speakers: np.ndarray, tokens: np.ndarray, num_speakers: int, num_tokens: int) -> Bags:
    pairs, times = np.unique(speakers.astype(np.int64) * num_tokens + tokens, return_counts=True)
    return Bags(pairs // num_tokens, pairs % num_tokens, times.astype(float), num_speakers)


def sum_rows_by(index: np.ndarray, values: np.ndarray, size: int) -> np.ndarray:
    return np.column_stack([np.bincount(index, column, size) for column in values.T]).astype(float)


def normalised(values: np.ndarray, axis: int = 1) -> np.ndarray:
    return values / values.sum(axis, keepdims=True)


def fold_in(bags: Bags, counts: np.ndarray, totals: np.ndarray, unigram: np.ndarray) -> np.ndarray:
    """EM for each speaker's weights; `counts` has each topic's count of each entry of `bags`."""
    background = unigram[bags.token, None]
    likelihoods = (1 - _NOISE) * (counts + _PRIOR_TOKENS * background) / (totals + _PRIOR_TOKENS)
    likelihoods += _NOISE * background
    weights = np.ones((bags.num_speakers, counts.shape[1]))
    for _ in range(30):
        shares = normalised(weights[bags.speaker] * likelihoods) * bags.times[:, None]
        weights = normalised(sum_rows_by(bags.speaker, shares, len(weights)) + 0.3)
    return weights


def infer_topics(counts: np.ndarray, unigram: np.ndarray, speakers: np.ndarray, tokens: np.ndarray) -> np.ndarray:
    """Speakers x topics, from words of which many may be wrong. No words at all give one even row."""
    bags = bags_of_words(speakers, tokens, int(speakers.max(initial=0)) + 1, len(unigram))
    return fold_in(bags, counts[bags.token], counts.sum(axis=0), unigram)


def with_errors(tokens: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """A stand-in for a first pass: half of the words are replaced by words drawn from all of them."""
    wrong = (tokens != END_ID) & (rng.random(len(tokens)) < 0.5)
    recognised = tokens.copy()
    recognised[wrong] = rng.permutation(tokens[wrong])
    return recognised
