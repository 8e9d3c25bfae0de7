"""The models that are interpolated word by word for rescoring."""

from collections.abc import Callable
from functools import partial

import numpy as np

from l2asr._formats.arpa import NgramModel
from l2asr._runtime.lm.classes import ClassModel
from l2asr._runtime.lm.events import NOTHING, Vocabulary, distinct_rows
from l2asr._runtime.lm.kneser_ney import KneserNey, uniform
from l2asr._runtime.lm.neural import NeuralModel
from l2asr._runtime.lm.rare_words import expected_counts
from l2asr._runtime.lm.topics import with_errors

Arrays = dict[str, np.ndarray]

_VERBATIM_DISCOUNT = 0.05
_CLASS_ORDER = 3
MOST_CLASS_EVENTS = 150_000


def _given(model: NgramModel, vocabulary: Vocabulary, events: np.ndarray) -> np.ndarray:
    rows, inverse = distinct_rows(events[:, : model.order])
    ngrams = ([vocabulary.tokens[t] for t in row if t != NOTHING] for row in rows[:, ::-1].tolist())
    return 10 ** np.array([model.log10_probability(ngram[:-1], ngram[-1]) for ngram in ngrams])[inverse]


def _average(models: list[ClassModel], events: np.ndarray) -> np.ndarray:
    rows, inverse = distinct_rows(events[:, :_CLASS_ORDER])
    return np.mean([model.probabilities(rows) for model in models], axis=0)[inverse]


def count_models(
    arrays: Arrays, vocabulary: Vocabulary, given: NgramModel | None, order: int
) -> dict[str, Callable[[np.ndarray], np.ndarray]]:
    """The models that need only n-grams. They are counted anew from the stored text, which is quick."""
    events, base = arrays["events"][:, :order].astype(np.int64), uniform(len(vocabulary))
    models: dict[str, Callable[[np.ndarray], np.ndarray]] = {"word": KneserNey(events, base).probabilities}
    if "classes" in arrays:
        expected = expected_counts(np.bincount(events[:, 0], minlength=len(vocabulary)))
        some = thinned(events, MOST_CLASS_EVENTS)[:, :_CLASS_ORDER]
        models["class"] = partial(_average, [ClassModel(some, row, expected) for row in arrays["classes"]])
    if arrays["closed"]:
        models["verbatim"] = KneserNey(events, base, _VERBATIM_DISCOUNT).probabilities
    if len(arrays["extra_events"]):
        models["extra"] = KneserNey(arrays["extra_events"][:, :order].astype(np.int64), base).probabilities
    if given:
        models["given"] = partial(_given, given, vocabulary)
    return models


class Mixture:
    """`given` is the user's own ARPA model, if there is one."""

    def __init__(self, arrays: Arrays, vocabulary: Vocabulary, given: NgramModel | None) -> None:
        self.order = arrays["events"].shape[1]
        self._counted = count_models(arrays, vocabulary, given, self.order)
        self.neural = NeuralModel(arrays) if "units" in arrays else None
        self.names = [*self._counted, *(["neural"] if self.neural else [])]

    def probabilities(
        self,
        events: np.ndarray,
        positions: np.ndarray,
        speakers: np.ndarray,
        recognised: tuple[np.ndarray, np.ndarray],
    ) -> np.ndarray:
        """Events x models. `recognised` has the speaker of each token of the first pass, and those tokens."""
        columns = [model(events) for model in self._counted.values()]
        if self.neural:
            columns.append(self.neural.probabilities(events, positions, speakers, self.neural.topics(*recognised)))
        return np.column_stack(columns)

    def simulate(self, events: np.ndarray, positions: np.ndarray, speakers: np.ndarray) -> np.ndarray:
        """As `probabilities`, for reference sentences, with a first pass made up from them."""
        recognised = with_errors(events[:, 0], np.random.default_rng(0))
        return self.probabilities(events, positions, speakers, (speakers, recognised))


def thinned(rows: np.ndarray, most: int) -> np.ndarray:
    return rows if len(rows) <= most else rows[np.linspace(0, len(rows) - 1, most).astype(np.int64)]
