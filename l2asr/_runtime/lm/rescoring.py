"""The language models of N-best rescoring."""

import math
from pathlib import Path

import numpy as np

from l2asr._formats.arpa import LOG10_ZERO, NgramModel, read_arpa
from l2asr._formats.versioned import read_arrays
from l2asr._runtime.lm.events import Vocabulary, distinct_rows, events_of, positions_of
from l2asr._runtime.lm.mixture import Arrays, Mixture

RESCORING_KIND = "rescoring models"
_IMPOSSIBLE = -LOG10_ZERO * math.log(10)


class RescoringModels:
    names = ("mixture",)

    def __init__(self, arrays: Arrays, given: NgramModel | None = None) -> None:
        self._vocabulary = Vocabulary(arrays["words"].tobytes().decode().split("\n"))
        self._mixture = Mixture(arrays, self._vocabulary, given)
        self.weights = dict(zip(self._mixture.names, arrays["weights"].tolist(), strict=True))

    @classmethod
    def load(cls, directory: Path) -> "RescoringModels":
        arrays = read_arrays(directory / "models.npz", RESCORING_KIND)
        return cls(arrays, read_arpa(directory / "lm.arpa", "utf-8") if arrays["given"] else None)

    def costs(
        self, nbests: list[list[tuple[str, ...]]], first_pass: list[tuple[str, ...]], unknown_nats: float | None = None
    ) -> list[np.ndarray]:
        """For each utterance of one speaker, hypotheses x names: minus natural logs, </s> included.

        A word outside the vocabulary costs `unknown_nats`, or else as much as it does in an ARPA model: 10 to the -99.
        """
        hypotheses = self._vocabulary.encode(words for nbest in nbests for words in nbest)
        events, owners = events_of(hypotheses, self._mixture.order)
        distinct, inverse = distinct_rows(np.column_stack([events, positions_of(owners)]))
        ngrams, positions = distinct[:, :-1], distinct[:, -1]
        recognised = events_of(self._vocabulary.encode(first_pass), 1)[0][:, 0]
        columns = self._mixture.probabilities(
            ngrams, positions, np.zeros_like(positions), (np.zeros_like(recognised), recognised)
        )
        word_costs = [-np.log(columns @ list(self.weights.values()))]
        totals = np.column_stack([np.bincount(owners, costs[inverse], len(hypotheses)) for costs in word_costs])
        unknown = np.array([len(words) + 1 for words in hypotheses], np.int64) - np.bincount(owners)
        totals = totals + (unknown_nats or _IMPOSSIBLE) * unknown[:, None]
        return np.split(totals, np.cumsum([len(nbest) for nbest in nbests], dtype=np.int64))[:-1]

    def perplexities(self, by_speaker: list[list[list[str]]]) -> dict[str, float]:
        """Of each model. Speakers' topics come from their sentences with half of the words made wrong."""
        sentences = [sentence for group in by_speaker for sentence in group]
        events, owners = events_of(self._vocabulary.encode(sentences), self._mixture.order)
        speakers = np.repeat(np.arange(len(by_speaker)), [len(group) for group in by_speaker])[owners]
        columns = self._mixture.simulate(events, positions_of(owners), speakers)
        costs = dict(zip(self.weights, -np.log(columns).T, strict=True))
        costs["mixture"] = -np.log(columns @ list(self.weights.values()))
        return {name: round(math.exp(values.mean()), 2) for name, values in costs.items()}
