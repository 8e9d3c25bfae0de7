"""Trains the models that are interpolated for rescoring, and their weights."""

import numpy as np

from l2asr._formats.arpa import NgramModel
from l2asr._recipe.lm.class_exchange import exchange_classes
from l2asr._recipe.lm.interpolation import fit_weights, speaker_folds
from l2asr._recipe.lm.neural_training import train_neural
from l2asr._recipe.lm.texts import Texts
from l2asr._runtime.lm.events import events_of, positions_of
from l2asr._runtime.lm.mixture import MOST_CLASS_EVENTS, Arrays, Mixture, count_models, thinned
from l2asr._runtime.lm.rare_words import ending_groups, pool_rare_words

_ORDER, _CLOSED_ORDER = 4, 6
_MOST_CLASS_UNITS, _MOST_TUNING_EVENTS = 3000, 20_000
_CLASS_COUNTS, _LEAST_COUNTS = (25, 50, 100, 150), (1, 2, 4)
_NETWORKS = 4
_TUNING_FOLDS = 2  # a few thousand words settle a few weights


def _train_open(
    events: np.ndarray, positions: np.ndarray, speakers: np.ndarray, groups: np.ndarray, networks: int
) -> Arrays:
    rng = np.random.default_rng(0)
    some = thinned(events, MOST_CLASS_EVENTS)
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
        said = thinned(events_of(vocabulary.encode(texts.said), order)[0], _MOST_TUNING_EVENTS)
        models = count_models(arrays, vocabulary, given, order).values()
        return arrays | {"weights": fit_weights(np.column_stack([model(said) for model in models]))}
    groups, positions = ending_groups(vocabulary), positions_of(owners)
    speakers = np.unique(texts.speakers, return_inverse=True)[1][owners]
    folds = speaker_folds(texts.speakers)[owners]
    arrays |= _train_open(events, positions, speakers, groups, _NETWORKS)
    held_out = [np.zeros((0, len(Mixture(arrays, vocabulary, given).names)))]
    for fold in range(_TUNING_FOLDS):
        held, rest = thinned(np.flatnonzero(folds == fold), _MOST_TUNING_EVENTS), folds != fold
        if len(held) and rest.any() and sum(map(len, held_out)) < _MOST_TUNING_EVENTS:
            without = arrays | _train_open(events[rest], positions[rest], speakers[rest], groups, 1)
            mixture = Mixture(without, vocabulary, given)
            held_out.append(mixture.simulate(events[held], positions[held], speakers[held]))
    return arrays | {"weights": fit_weights(np.concatenate(held_out))}
