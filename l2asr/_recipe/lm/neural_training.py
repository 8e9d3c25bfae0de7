"""Trains the networks and the topics of a neural language model."""

import numpy as np

from l2asr._recipe.lm.network_training import train_networks
from l2asr._recipe.lm.topic_training import train_topics
from l2asr._runtime.lm.network import CONTEXT, Network, side_inputs
from l2asr._runtime.lm.neural import as_units
from l2asr._runtime.lm.rare_words import expected_counts, pool_rare_words

_LEAST_COUNT, _MOST_UNITS = 3, 1000
_MOST_TOPIC_TOKENS = 50_000


def train_neural(
    events: np.ndarray,
    positions: np.ndarray,
    speakers: np.ndarray,
    groups: np.ndarray,
    networks: int,
    rng: np.random.Generator,
) -> dict[str, np.ndarray]:
    """The arrays that make a NeuralModel."""
    counts = np.bincount(events[:, 0], minlength=len(groups))
    expected = expected_counts(counts)
    some = rng.permutation(len(events))[:_MOST_TOPIC_TOKENS]
    topic_counts, topics = train_topics(expected / expected.sum(), speakers[some], events[some, 0], rng)
    # A speaker whom the cap left out counts as the last one.
    speakers = np.minimum(speakers, len(topics) - 1)
    units = pool_rare_words(counts, groups, _LEAST_COUNT, _MOST_UNITS)
    unit_groups = groups[np.unique(units, return_index=True)[1]]
    unit_events, side = as_units(units, events[:, : CONTEXT + 1]), side_inputs(positions, topics[speakers])
    trained = train_networks(networks, unit_events, side, unit_groups, np.bincount(units, expected), rng)
    arrays = {name: np.array([getattr(network, name) for network in trained]) for name in Network._fields}
    return arrays | {
        "units": units,
        "expected": expected,
        "topic_counts": topic_counts,
        "typical_topics": topics[rng.choice(speakers, 200)],
    }
