"""Learns topics from the training speakers' sentences (probabilistic latent semantic analysis)."""

import numpy as np

from l2asr._runtime.lm.topics import bags_of_words, fold_in, normalised, sum_rows_by

_MOST_TOPICS = 3
_SPEAKERS_A_TOPIC = 5
_RESTARTS = 8


def train_topics(
    unigram: np.ndarray, speakers: np.ndarray, tokens: np.ndarray, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Tokens x topics counts, and each speaker's weights as they would be inferred for a new speaker."""
    bags = bags_of_words(speakers, tokens, int(speakers.max()) + 1, len(unigram))
    topics = int(np.clip(len(np.unique(speakers)) // _SPEAKERS_A_TOPIC, 1, _MOST_TOPICS))
    words, word_of = np.unique(bags.token, return_inverse=True)
    prior = 0.01 + 0.1 * np.bincount(word_of, bags.times)[:, None] / topics
    fits = []
    for _ in range(_RESTARTS if topics > 1 else 1):
        weights = rng.dirichlet(np.full(topics, 5.0), bags.num_speakers)
        emissions = rng.dirichlet(np.full(len(words), 50.0), topics).T
        for _ in range(50):
            shares = normalised(weights[bags.speaker] * emissions[word_of]) * bags.times[:, None]
            weights = normalised(sum_rows_by(bags.speaker, shares, len(weights)) + 0.1)
            emissions = normalised(sum_rows_by(word_of, shares, len(words)) + prior, axis=0)
        fits.append((bags.times @ np.log((weights[bags.speaker] * emissions[word_of]).sum(axis=1)), weights))
    weights = max(fits, key=lambda fit: fit[0])[1]
    bag_counts = weights[bags.speaker] * bags.times[:, None]
    counts = sum_rows_by(bags.token, bag_counts, len(unigram))
    others = counts.sum(axis=0) - sum_rows_by(bags.speaker, bag_counts, len(weights))[bags.speaker]
    return counts, fold_in(bags, counts[bags.token] - bag_counts, others, unigram)
