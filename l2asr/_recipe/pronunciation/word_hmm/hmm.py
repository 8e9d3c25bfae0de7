"""One word's discrete HMM: its start, Baum-Welch and Viterbi (Gruhn 2005, chapter 2 and 3.2)."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from l2asr._arrays import Array
from l2asr._kernels import kernel

_LEXICON_SHARE = 0.99


class WordHmm(NamedTuple):
    """Probabilities, or their expected counts."""

    emissions: Array  # by state and phoneme
    transitions: Array  # rows: the entry, then each state. Columns: each state, then the exit.


class Start(NamedTuple):
    """What every word's model is before training."""

    confusions: Array  # by the lexicon's phoneme and the recognised one
    insertion: float = 0.05
    skip: float = 0.05

    @classmethod
    def of_paper(cls, num_phonemes: int) -> "Start":
        return cls(np.eye(num_phonemes))

    def _emissions(self, phonemes: Sequence[int]) -> Array:
        """Phonemes that the confusions rule out share the remaining 0.01."""
        shares = self.confusions[list(phonemes)].mean(axis=0)
        others = np.count_nonzero(shares == 0)
        return np.where(shares > 0, _LEXICON_SHARE * shares, (1 - _LEXICON_SHARE) / others) if others else shares

    def hmm(self, states: Sequence[Sequence[int]]) -> WordHmm:
        """Gruhn 2005, 3.2. `states` lists the lexicon's phonemes for each state, which share it equally."""
        emissions = np.array([self._emissions(phonemes) for phonemes in states])
        places = np.arange(len(states) + 1)
        skipped = places - places[:, None]
        transitions = np.where(skipped > 0, self.skip ** np.abs(skipped), 0.0)
        transitions[skipped == -1] = self.insertion
        transitions[skipped == 0] = 1 - transitions.sum(axis=1)
        return WordHmm(emissions, transitions)


@kernel()
def expected_counts(hmm: WordHmm, phonemes: Array, offsets: Array) -> tuple[Array, Array, float]:
    """Forward-backward over a word's examples: the emission and transition counts, and the log-likelihood."""
    emissions, transitions = hmm
    size = len(emissions)
    emitted, moved, log_likelihood = np.zeros_like(emissions), np.zeros_like(transitions), 0.0
    for example in range(len(offsets) - 1):
        recognised = phonemes[offsets[example] : offsets[example + 1]]
        # By phonemes read so far and row of `transitions`; scaled to sum to 1.
        forward, scales = np.zeros((len(recognised) + 1, size + 1)), np.zeros(len(recognised))
        forward[0, 0] = 1
        for time, phoneme in enumerate(recognised):
            for state in range(size):
                for row in range(state + 2):
                    forward[time + 1, state + 1] += (
                        forward[time, row] * transitions[row, state] * emissions[state, phoneme]
                    )
                scales[time] += forward[time + 1, state + 1]
            for state in range(size):
                forward[time + 1, state + 1] /= scales[time]
            log_likelihood += np.log(scales[time])
        ending, backward = 0.0, np.zeros_like(forward)
        for row in range(size + 1):
            ending += forward[-1, row] * transitions[row, size]
        log_likelihood += np.log(ending)
        for row in range(size + 1):
            backward[-1, row] = transitions[row, size] / ending
            moved[row, size] += forward[-1, row] * backward[-1, row]
        for time in range(len(recognised) - 1, -1, -1):
            for state in range(size):
                onward = emissions[state, recognised[time]] * backward[time + 1, state + 1] / scales[time]
                for row in range(state + 2):
                    backward[time, row] += transitions[row, state] * onward
                    share = forward[time, row] * transitions[row, state] * onward
                    moved[row, state] += share
                    emitted[state, recognised[time]] += share
    return emitted, moved, log_likelihood


def floored(counts: Array, floors: Array, unvisited: Array) -> Array:
    """Each row's likeliest distribution among those that respect the floors. Rows with no counts are `unvisited`'s.

    Raising to the floor and then normalising would miss that maximum, and could lower the likelihood.
    """
    held = counts <= 0
    while True:
        free = np.where(held, 0, counts).sum(axis=1, keepdims=True)
        shares = counts / np.where(free > 0, free, 1) * (1 - (floors * held).sum(axis=1, keepdims=True))
        if not (sunk := ~held & (shares < floors)).any():
            return np.where(free > 0, np.where(held, floors, shares), unvisited)
        held |= sunk


@kernel()
def after_word(before: Array, costs: WordHmm, recognised: Array) -> Array:
    """One word of Viterbi. `before` and the result give the least cost of having read 0, 1, ... phonemes."""
    emissions, transitions = costs
    size = len(emissions)
    now, after = np.full(size + 1, np.inf), np.full(len(before), np.inf)
    for time in range(len(before)):
        now[0] = before[time]
        for row in range(size + 1):
            after[time] = min(after[time], now[row] + transitions[row, size])
        if time < len(recognised):
            for state in range(size - 1, -1, -1):  # downwards, so that the rows still to be read are the old ones
                best = np.inf
                for row in range(state + 2):
                    best = min(best, now[row] + transitions[row, state])
                now[state + 1] = best + emissions[state, recognised[time]]
    return after
