"""The models that are interpolated word by word for rescoring, and their training."""

from collections.abc import Callable
from functools import partial

import numpy as np

from l2asr._formats.arpa import NgramModel
from l2asr._lm.classes import ClassModel, exchange_classes
from l2asr._lm.events import NOTHING, Vocabulary, distinct_rows, events_of, positions_of
from l2asr._lm.interpolation import fit_weights, speaker_folds
from l2asr._lm.kneser_ney import KneserNey, uniform
from l2asr._lm.neural import NeuralModel, train_neural
from l2asr._lm.rare_words import ending_groups, expected_counts, pool_rare_words
from l2asr._lm.texts import Texts
from l2asr._lm.topics import with_errors

Arrays = dict[str, np.ndarray]

_ORDER, _CLOSED_ORDER, _CLASS_ORDER = 4, 6, 3
_VERBATIM_DISCOUNT = 0.05
_CLASS_COUNTS, _LEAST_COUNTS = (25, 50, 100, 150), (1, 2, 4)
_NETWORKS = 4
_TUNING_FOLDS = 2  # a few thousand words settle a few weights
_MOST_CLASS_EVENTS, _MOST_CLASS_UNITS, _MOST_TUNING_EVENTS = 150_000, 3000, 20_000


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
        some = _thinned(events, _MOST_CLASS_EVENTS)[:, :_CLASS_ORDER]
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


def _thinned(rows: np.ndarray, most: int) -> np.ndarray:
    return rows if len(rows) <= most else rows[np.linspace(0, len(rows) - 1, most).astype(np.int64)]


def _train_open(
    events: np.ndarray, positions: np.ndarray, speakers: np.ndarray, groups: np.ndarray, networks: int
) -> Arrays:
    rng = np.random.default_rng(0)
    some = _thinned(events, _MOST_CLASS_EVENTS)
    counts = np.bincount(some[:, 0], minlength=len(groups))
    classes = [
        exchange_classes(some, pool_rare_words(counts, groups, least, _MOST_CLASS_UNITS), count, rng)
        for least in _LEAST_COUNTS
        for count in _CLASS_COUNTS
    ]
    counted: Arrays = {"events": events.astype(np.int32), "classes": np.array(classes, np.int16)}
    return counted | train_neural(events, positions, speakers, groups, networks, rng)


def train_mixture(texts: Texts, given: NgramModel | None) -> Arrays:
    """The arrays that make a Mixture, with its `weights`."""
    vocabulary, order = texts.vocabulary, _CLOSED_ORDER if texts.closed else _ORDER
    events, owners = events_of(vocabulary.encode(texts.sentences), order)
    arrays = {
        "closed": np.array(texts.closed),
        "events": events.astype(np.int32),
        "extra_events": events_of(vocabulary.encode(texts.extra), order)[0].astype(np.int32),
    }
    if texts.closed:  # the sentences are known, so there is nothing for classes and networks to guess
        said = _thinned(events_of(vocabulary.encode(texts.said), order)[0], _MOST_TUNING_EVENTS)
        models = count_models(arrays, vocabulary, given, order).values()
        return arrays | {"weights": fit_weights(np.column_stack([model(said) for model in models]))}
    groups, positions = ending_groups(vocabulary), positions_of(owners)
    speakers = np.unique(texts.speakers, return_inverse=True)[1][owners]
    folds = speaker_folds(texts.speakers)[owners]
    arrays |= _train_open(events, positions, speakers, groups, _NETWORKS)
    held_out = [np.zeros((0, len(Mixture(arrays, vocabulary, given).names)))]
    for fold in range(_TUNING_FOLDS):
        held, rest = _thinned(np.flatnonzero(folds == fold), _MOST_TUNING_EVENTS), folds != fold
        if len(held) and rest.any() and sum(map(len, held_out)) < _MOST_TUNING_EVENTS:
            without = arrays | _train_open(events[rest], positions[rest], speakers[rest], groups, 1)
            mixture = Mixture(without, vocabulary, given)
            held_out.append(mixture.simulate(events[held], positions[held], speakers[held]))
    return arrays | {"weights": fit_weights(np.concatenate(held_out))}
