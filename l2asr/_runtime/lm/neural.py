"""The networks as a model of words, adapted to a speaker's topics."""

import numpy as np

from l2asr._runtime.lm.events import END_ID, NOTHING, START_ID, distinct_rows
from l2asr._runtime.lm.network import CONTEXT, POSITIONS, Ensemble, Network, side_inputs
from l2asr._runtime.lm.rare_words import shares_within
from l2asr._runtime.lm.topics import infer_topics

_LONGEST_SAMPLE = 30


def as_units(units: np.ndarray, tokens: np.ndarray) -> np.ndarray:
    """What lies beyond the history reads as <s>."""
    return np.append(units, START_ID)[tokens]


class NeuralModel:
    def __init__(self, arrays: dict[str, np.ndarray]) -> None:
        self.units = arrays["units"]
        self.shares = shares_within(self.units, arrays["expected"])
        self._unigram = arrays["expected"] / arrays["expected"].sum()
        self._topic_counts, self._typical_topics = arrays["topic_counts"], arrays["typical_topics"]
        self._ensemble = Ensemble(
            [Network(*parts) for parts in zip(*(arrays[name] for name in Network._fields), strict=True)]
        )

    def topics(self, speakers: np.ndarray, recognised: np.ndarray) -> np.ndarray:
        """Speakers x topics, from the tokens that a first pass recognised."""
        return infer_topics(self._topic_counts, self._unigram, speakers, recognised)

    def probabilities(
        self, events: np.ndarray, positions: np.ndarray, speakers: np.ndarray, topics: np.ndarray
    ) -> np.ndarray:
        histories = as_units(self.units, events[:, 1 : CONTEXT + 1])
        contexts, rows = distinct_rows(np.column_stack([histories, np.minimum(positions, POSITIONS - 1), speakers]))
        side = side_inputs(contexts[:, CONTEXT], topics[contexts[:, CONTEXT + 1]])
        of_units = self._ensemble.probabilities(contexts[:, :CONTEXT], side, rows, self.units[events[:, 0]])
        return of_units * self.shares[events[:, 0]]

    def sample(self, sentences: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        """Events of sentences that speakers like the training speakers might say, and their side inputs."""
        topics = rng.choice(self._typical_topics, sentences)
        histories = np.full((sentences, CONTEXT), NOTHING)
        histories[:, 0] = START_ID
        # Each unit's shares sum to 1, so unit u owns the stretch from u to u + 1 (<s> has no share).
        by_unit = np.argsort(self.units, kind="stable")
        edges = np.cumsum(np.where(by_unit == START_ID, 1.0, self.shares[by_unit]))
        events, sides = [], []
        for position in range(_LONGEST_SAMPLE):
            side = side_inputs(np.full(len(topics), position), topics)
            totals = self._ensemble.distributions(as_units(self.units, histories), side).cumsum(axis=1)
            units = (totals < rng.random((len(totals), 1), np.float32) * totals[:, -1:]).sum(axis=1)
            tokens = by_unit[np.searchsorted(edges, units + rng.uniform(1e-6, 1 - 1e-6, len(units)))]
            events.append(np.column_stack([tokens, histories]))
            sides.append(side)
            going_on = tokens != END_ID
            histories, topics = events[-1][going_on, :CONTEXT], topics[going_on]
        return np.concatenate(events), np.concatenate(sides)

    def distributions(self, events: np.ndarray, side: np.ndarray) -> np.ndarray:
        """Over the units that may follow each event's history."""
        return self._ensemble.distributions(as_units(self.units, events[:, 1 : CONTEXT + 1]), side)
