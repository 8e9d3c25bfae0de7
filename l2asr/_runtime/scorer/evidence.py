"""What the raters are told of each phone that was placed."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from l2asr._arrays import Array
from l2asr._kernels import kernel
from l2asr._runtime.scorer.listeners import PAUSE, STATES, by_phone
from l2asr._runtime.scorer.word_placement import NO_WORD, Placement


class Evidence(NamedTuple):
    """By phone of the placed words."""

    sound: Array  # the mean of the encoder's frames
    cues: Array
    phone: Array
    word: Array  # counted among the placed words
    rivals: Array  # how much likelier each other phone is in its place, in nats; the pause's column is for none at all


@kernel(fastmath=True, nogil=True)
def replacement_scores(log_posteriors: Array, phones: Array, bounds: Array) -> Array:
    """[segments, phones]: the best score of a segment and its two neighbours, with each phone in its place.

    The three are aligned anew for each, as in Cao et al. 2024, and the middle one takes three rows or more.
    In the pause's column it is left out.
    """
    count, size = len(phones), log_posteriors.shape[1]
    scores = np.zeros((count, size), np.float32)
    for at in range(count):
        before, after = phones[at - 1] if at else PAUSE, phones[at + 1] if at + 1 < count else PAUSE
        unbegun, left_out = 0.0, -1e9
        within, ended = np.full((STATES, size), -1e9), np.full(size, -1e9)
        for row in log_posteriors[bounds[max(at - 1, 0)] : bounds[min(at + 2, count)]]:
            for phone in range(size):
                ended[phone] = max(ended[phone], within[2, phone]) + row[after]
                within[2, phone] = max(within[2, phone], within[1, phone]) + row[phone]
                within[1, phone] = within[0, phone] + row[phone]
                within[0, phone] = unbegun + row[phone]
            left_out = max(left_out, unbegun) + row[after]
            unbegun += row[before]
        for phone in range(size):
            scores[at, phone] = max(ended[phone], within[2, phone])
        scores[at, PAUSE] = max(scores[at, PAUSE], left_out, unbegun)
    return scores


def _squashed(nats: Array) -> Array:
    return np.sign(nats) * np.log1p(np.minimum(np.abs(nats), 200))


def _listener_cues(log_posteriors: Array, placement: Placement) -> tuple[list[Array], Array]:
    """By segment, as are the rivals."""
    phones, starts, expected = (
        by_phone(log_posteriors),
        placement.bounds[:-1],
        (np.arange(len(placement.phone)), placement.phone),
    )
    means, peaks = (
        np.add.reduceat(phones, starts) / np.diff(placement.bounds)[:, None],
        np.maximum.reduceat(phones, starts),
    )
    rivals = replacement_scores(phones, placement.phone, placement.bounds)
    rivals -= rivals[expected][:, None]
    rivals[expected] = -1e3
    in_nats = means[expected], peaks[expected], means.max(axis=1), rivals[:, PAUSE], rivals[:, PAUSE + 1 :].max(axis=1)
    return [
        *map(_squashed, in_nats),
        np.exp(means[expected]),
        np.exp(peaks[expected]),
        means[expected] / 4,
        np.exp(means / 3),
    ], rivals


def _timing_cues(placement: Placement, row_seconds: float, heard: Array) -> list[Array]:
    seconds = np.diff(placement.bounds) * row_seconds
    pauses = np.where(placement.word == NO_WORD, seconds, 0)
    other_speech = np.add.reduceat(1 - np.exp(heard[:, PAUSE]), placement.bounds[:-1]) * row_seconds * (pauses > 0)
    pauses[[0, -1]] = 0
    sides = [
        np.log1p(10 * np.pad(durations, 1)[at:][: len(durations)])
        for durations in (pauses, other_speech)
        for at in (0, 2)
    ]
    return [np.log(seconds), np.minimum(seconds, 1), *sides]


def _place_cues(word: Array, num_words: int) -> list[Array]:
    """`word` is each phone's, counted in the whole text, so that skipped words show."""
    steps = np.diff(word, prepend=-1), np.diff(word, append=num_words)
    sizes = np.log(np.bincount(word)[word]), np.full(len(word), np.log(min(len(word), 50)))
    return [*(step > least for step in steps for least in (0, 1)), *sizes]


def gather_evidence(
    frames: Array, heard: Sequence[Array], placement: Placement, num_words: int, row_seconds: float
) -> Evidence:
    """`heard` has each listener's log posteriors. At least one word must have been placed."""
    spoken, rows = placement.word != NO_WORD, len(heard[0]) // len(frames)
    sums = np.add.reduceat(np.repeat(frames, rows, axis=0), placement.bounds[:-1])
    cues, rivals = zip(*(_listener_cues(log_posteriors, placement) for log_posteriors in heard), strict=True)
    by_segment = np.column_stack([*sum(cues, []), *_timing_cues(placement, row_seconds, heard[0])])
    word = placement.word[spoken]
    return Evidence(
        (sums / np.diff(placement.bounds)[:, None])[spoken].astype(np.float32),
        np.column_stack([by_segment[spoken], *_place_cues(word, num_words)]).astype(np.float32),
        placement.phone[spoken],
        np.unique(word, return_inverse=True)[1],
        np.mean(rivals, axis=0)[spoken],
    )
