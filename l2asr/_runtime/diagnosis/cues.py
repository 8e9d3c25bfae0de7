"""Weighs, for each slot of a reading, every phone that might have been said in it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from l2asr._arrays import Array
from l2asr._runtime.diagnosis.expectations import TRAITS, Expected
from l2asr._runtime.diagnosis.phones import NOTHING
from l2asr._runtime.diagnosis.slots import slot_fits

# A fit is relative to the right phone's. A shortfall is the best fit in the slot, and is 0 if that is a right phone's.
HEARD_CUES = "fit", "native fit", "shortfall", "native shortfall", "listeners", "rater", "accent"
CUES = *HEARD_CUES, "constant", *TRAITS
_SLACK_FRAMES, _EDGE_FRAMES = 3, 8  # how far beyond its word's place a phone may sound, and an added one
# While one slot is judged, each of the others may hold an error too. These are the chances of that.
_WRONG, _ADDED = 0.12, 0.02
_HALF_NATS = 12.0  # beyond this, more evidence counts ever less: the networks are too sure of themselves
_ACCENT_NATS, _NATIVE_LEVEL, _LEARNER_LEVEL = 6.0, -0.37, -0.17
_UNKNOWN_ACCENT, _UNKNOWN_ACCENT_PHONES = 0.5, 8  # a short recording says little of its speaker


class PlacedWord(NamedTuple):
    """A word as the scorer found it."""

    expected: Expected
    first_frame: int
    end_frame: int
    rivals: Array  # [its phones, phones]: how much the listeners prefer each phone to the due one, in nats
    scores: Array  # the raters', by phone, as shares of the best


class Cues(NamedTuple):
    """By slot, word after word."""

    due: Array
    is_right: Array  # [slots, phones]
    values: Array  # [slots, phones, CUES]


def _priors(expected: Expected) -> Array:
    traits = dict(zip(TRAITS, np.moveaxis(expected.traits, 2, 0), strict=True))
    odds = np.exp(-1.2 * traits["distance"] - traits["left out"] + 2 * traits["often"] + traits["sometimes"])
    odds = odds.astype(np.float64) * ~expected.is_right
    odds *= np.where(expected.due == NOTHING, _ADDED, _WRONG)[:, None] / odds.sum(axis=1, keepdims=True)
    priors = odds + expected.is_right * np.where(expected.due == NOTHING, _ADDED, 0.3)[:, None]
    priors[np.arange(len(priors)), expected.due] = 1
    return priors / priors.sum(axis=1, keepdims=True)


def _windows(words: Sequence[PlacedWord]) -> Array:
    rows = []
    for word in words:
        window = np.tile(
            [word.first_frame - _SLACK_FRAMES, word.end_frame + _SLACK_FRAMES], (len(word.expected.due), 1)
        )
        window[:2, 0], window[-3:, 1] = word.first_frame - _EDGE_FRAMES, word.end_frame + _EDGE_FRAMES
        rows.append(window)
    windows = np.concatenate(rows)
    return np.column_stack([np.minimum.accumulate(windows[::-1, 0])[::-1], np.maximum.accumulate(windows[:, 1])])


def _softened(nats: Array) -> Array:
    return np.arcsinh(nats / _HALF_NATS) * _HALF_NATS


def _accent(native_fits: Array, is_right: Array) -> float:
    """About 0 for a native and 1 for a learner: how close the best wrong phones come to the right ones."""
    levels = np.tanh(np.where(is_right, -np.inf, native_fits).max(axis=1) / _ACCENT_NATS)
    accents = (levels - _NATIVE_LEVEL) / (_LEARNER_LEVEL - _NATIVE_LEVEL)
    return (accents.sum() + _UNKNOWN_ACCENT * _UNKNOWN_ACCENT_PHONES) / (len(accents) + _UNKNOWN_ACCENT_PHONES)


def gather_cues(log_likelihoods: Sequence[Array], words: Sequence[PlacedWord]) -> Cues:
    """`log_likelihoods` are those of the diagnoser's two outputs. There must be a word."""
    expected = Expected(*map(np.concatenate, zip(*(word.expected for word in words), strict=True)))
    priors, windows, slots = _priors(expected), _windows(words), np.arange(len(expected.due))
    fits, shortfalls = [], []
    for scores in log_likelihoods:
        fit = slot_fits(scores, priors, windows)
        fit -= np.where(expected.is_right, fit, -np.inf).max(axis=1, keepdims=True)
        fits.append(_softened(fit))
        shortfalls.append(_softened(fit.max(axis=1, keepdims=True)))
    is_phone, rivals, doubts = expected.due != NOTHING, np.zeros(priors.shape), np.zeros((len(slots), 1))
    rivals[is_phone] = np.concatenate([word.rivals for word in words])
    rivals[slots, expected.due] = 0
    rivals -= np.where(expected.is_right, rivals, -np.inf).max(axis=1, keepdims=True)
    doubts[is_phone, 0] = np.sqrt(1 - np.concatenate([word.scores for word in words]))
    accent = np.array(_accent(fits[1][is_phone], expected.is_right[is_phone]))
    heard = np.stack(np.broadcast_arrays(*fits, *shortfalls, _softened(rivals), doubts, accent, np.ones(1)), axis=2)
    return Cues(expected.due, expected.is_right, np.concatenate([heard, expected.traits], axis=2, dtype=np.float32))
