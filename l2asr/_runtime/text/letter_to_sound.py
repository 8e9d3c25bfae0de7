"""A letter-to-sound model that trains in seconds: an n-gram over letters paired with their phones.

Each letter says none, one or two phones; such a pair is a graphone. The pairing of the lexicon is
learnt by expectation-maximisation, and the graphones get an interpolated Kneser-Ney model.
"""

import math
import unicodedata
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from l2asr._formats.lexicon import Entry

_ORDER = 7
_DISCOUNT = 0.9
_BEAM = 20
_EM_ITERATIONS = 6
_EM_WORDS = 15_000  # enough to learn which letter says what
_START_WEIGHTS = (0.1, 1.0, 0.02)  # of a letter that says none, one or two phones
_MOST_LETTERS = 50
_BOUNDARY = 0


def _letters(word: str) -> str:
    """Accents stand apart from their letters, and a Hangul syllable falls into its parts."""
    return unicodedata.normalize("NFD", word)


class _Level(NamedTuple):
    """The n-grams of one order. A key is (its history's index in the level below) × graphones + graphone."""

    keys: np.ndarray
    discounted: np.ndarray  # by n-gram
    backoff: np.ndarray  # by history, with a last entry of 1 for a history that was never seen


class LetterToSound:
    def __init__(self, entries: list[Entry]) -> None:
        self._letters = {c: i for i, c in enumerate(sorted(set(_letters("".join(e.word for e in entries)))))}
        self._phones = ["", *sorted({phone for entry in entries for phone in entry.phones})]
        self._choices: dict[int, np.ndarray] = {}
        paired = list(_pair(self._batches(entries)))
        if not paired:
            return
        # A column of -1 before each word is the boundary, and sorts first.
        stream = np.concatenate([np.pad(p, ((0, 0), (1, 0)), constant_values=-1).ravel() for p in paired])
        self._codes, graphones = np.unique(np.append(stream, -1), return_inverse=True)
        self._levels = _kneser_ney(graphones, len(self._codes))
        letters = self._codes // len(self._phones) ** 2
        self._choices = {int(letter): np.flatnonzero(letters == letter) for letter in np.unique(letters[1:])}

    def _batches(self, entries: list[Entry]) -> list[list[np.ndarray]]:
        """For the words of each shape, three arrays that add up to the codes of graphones.

        They are the letters, the single phones and the pairs of phones: words × letters × position.
        """
        index = {phone: number for number, phone in enumerate(self._phones)}
        shapes: dict[tuple[int, int], list[int]] = defaultdict(list)
        for word, phones, _ in entries:
            spelling = _letters(word)
            if len(phones) <= 2 * len(spelling) <= 2 * _MOST_LETTERS:
                numbers = shapes[len(spelling), len(phones)]
                numbers += map(self._letters.__getitem__, spelling)
                numbers += map(index.__getitem__, phones)
        size = len(self._phones)
        batches = []
        for (length, count), numbers in sorted(shapes.items()):
            rows = np.array(numbers, np.int64).reshape(-1, length + count)
            letters, sounds = rows[:, :length, None] * size**2, rows[:, None, length:]
            batches.append([letters, sounds * size, sounds[..., :-1] * size + sounds[..., 1:]])
        return batches

    def pronounce(self, word: str) -> tuple[str, ...]:
        """Empty if the lexicon never showed how to say one of the word's letters."""
        known = [(c, self._letters.get(c, -1)) for c in _letters(word)]
        if any(number not in self._choices and c.isalnum() for c, number in known):
            return ()
        steps = [self._choices[number] for _, number in known if number in self._choices]
        if not 0 < len(steps) <= _MOST_LETTERS:
            return ()
        histories = np.full((_ORDER, 1), -1)
        histories[:2] = 0  # the empty history, and the boundary
        scores, paths = np.zeros(1), np.zeros((1, 0), np.int64)
        for choices in (*steps, np.array([_BOUNDARY])):
            probabilities, following = self._extend(histories, choices)
            totals = (scores[:, None] + np.log(probabilities)).ravel()
            best = np.argsort(-totals, kind="stable")[:_BEAM]
            scores, histories = totals[best], following.reshape(_ORDER, -1)[:, best]
            paths = np.column_stack([paths[best // len(choices)], choices[best % len(choices)]])
        return next(filter(None, (self._sounds(path[:-1]) for path in paths)), ())

    def _extend(self, histories: np.ndarray, choices: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The probability of each choice after each hypothesis, and the histories that would result."""
        size = len(self._codes)
        probabilities = np.full((histories.shape[1], len(choices)), 1 / size)
        following = [np.zeros(probabilities.shape, np.int64)]
        for level, history in zip(self._levels, histories, strict=True):
            keys = history[:, None] * size + choices
            places = np.minimum(np.searchsorted(level.keys, keys), len(level.keys) - 1)
            seen = level.keys[places] == keys
            probabilities = seen * level.discounted[places] + level.backoff[history, None] * probabilities
            following.append(np.where(seen, places, -1))
        return probabilities, np.array(following[:-1])

    def _sounds(self, graphones: np.ndarray) -> tuple[str, ...]:
        size = len(self._phones)
        pairs = (divmod(int(code) % size**2, size) for code in self._codes[graphones])
        return tuple(self._phones[number] for pair in pairs for number in pair if number)


def _candidates(batch: list[np.ndarray], words: slice) -> list[np.ndarray]:
    letters, ones, twos = (part[words] for part in batch)
    return [np.repeat(letters, ones.shape[2] + 1, axis=2), letters + ones, letters + twos]


def _pair(batches: list[list[np.ndarray]]) -> Iterator[np.ndarray]:
    """For each batch, words × letters: the code of the graphone that each letter most probably is."""
    if not batches:
        return
    sample = slice(None, None, math.ceil(sum(len(batch[0]) for batch in batches) / _EM_WORDS))
    candidates = [_candidates(batch, sample) for batch in batches]
    codes = np.unique(np.concatenate([part.ravel() for parts in candidates for part in parts]))
    indices = [[np.searchsorted(codes, part) for part in parts] for parts in candidates]
    weights = np.ones(len(codes))
    for iteration in range(_EM_ITERATIONS):
        counts = np.full(len(codes), 1e-6)
        for parts in indices:
            start = _START_WEIGHTS if iteration == 0 else (1.0, 1.0, 1.0)
            posteriors = _posteriors([weights[part] * w for part, w in zip(parts, start, strict=True)])
            for part, posterior in zip(parts, posteriors, strict=True):
                counts += np.bincount(part.ravel(), posterior.ravel(), len(codes))
        weights = counts / counts.sum()
    likely = counts > 1e-3
    codes, log_weights = codes[likely], np.log(weights[likely])
    unseen = np.log(_START_WEIGHTS) + log_weights.min()
    for batch in batches:
        parts = _candidates(batch, slice(None))
        places = [np.minimum(np.searchsorted(codes, part), len(codes) - 1) for part in parts]
        scores = [np.where(codes[places[k]] == parts[k], log_weights[places[k]], unseen[k]) for k in range(3)]
        yield _best_pairing(parts, scores)


def _posteriors(weights: list[np.ndarray]) -> list[np.ndarray]:
    """Forward-backward over (letters used, phones used), for all words of one shape at once."""
    words, length, width = weights[0].shape
    forward, backward = np.zeros((2, words, length + 1, width))
    forward[:, 0, 0] = backward[:, -1, -1] = 1
    for i, j in zip(range(length), reversed(range(length)), strict=True):
        for k, weight in enumerate(weights):
            forward[:, i + 1, k:] += forward[:, i, : width - k] * weight[:, i]
            backward[:, j, : width - k] += backward[:, j + 1, k:] * weight[:, j]
    total = np.maximum(forward[:, -1:, -1:], 1e-300)
    return [forward[:, :-1, : width - k] * w * backward[:, 1:, k:] / total for k, w in enumerate(weights)]


def _best_pairing(codes: list[np.ndarray], scores: list[np.ndarray]) -> np.ndarray:
    words, length, width = scores[0].shape
    best = np.full((words, width), -np.inf)
    best[:, 0] = 0
    taken = np.zeros((length, words, width), np.int8)
    for i in range(length):
        options = np.full((3, words, width), -np.inf)
        for k, score in enumerate(scores):
            options[k, :, k:] = best[:, : width - k] + score[:, i]
        # Rounding makes ties, as in a doubled letter, fall the same way in every word.
        taken[i], best = options.round(6).argmax(axis=0), options.max(axis=0)
    paired = np.zeros((words, length), np.int64)
    position = np.full(words, width - 1)
    for i in reversed(range(length)):
        sizes = taken[i, np.arange(words), position]
        position -= sizes
        for k, code in enumerate(codes):
            rows = np.flatnonzero(sizes == k)
            paired[rows, i] = code[rows, i, position[rows]]
    return paired


def _kneser_ney(stream: np.ndarray, size: int) -> list[_Level]:
    """`stream` is all the words' graphones, with a boundary before each word and after the last."""
    # ending[n][t]: the index of the n-gram that ends at t, or -1 where it would reach into another word.
    ending, keys = [np.zeros(len(stream), np.int64)], []
    for order in range(1, _ORDER + 1):
        history = np.roll(ending[-1], 1)
        if order > 2:
            history[np.roll(stream, 1) == _BOUNDARY] = -1
        if order > 1:
            history[0] = -1
        valid = history >= 0
        distinct, inverse = np.unique(history[valid] * size + stream[valid], return_inverse=True)
        ending.append(np.full(len(stream), -1))
        ending[-1][valid] = inverse
        keys.append(distinct if len(distinct) else np.array([0]))
    levels = []
    for order, distinct in enumerate(keys, 1):
        ngrams = ending[order]
        longer = ending[order + 1] if order < _ORDER else np.full(len(stream), -1)
        # An n-gram counts once for each graphone seen before it, and each time that it starts a word.
        suffixes = np.full(longer.max() + 1, -1)
        suffixes[longer[longer >= 0]] = ngrams[longer >= 0]
        counts = np.bincount(np.append(suffixes, ngrams[(ngrams >= 0) & (longer < 0)]), minlength=len(distinct))
        discounts = np.minimum(counts, _DISCOUNT * (1 + 0.4 * (counts > 1) + 0.3 * (counts > 2)))
        histories, num_histories = distinct // size, (len(keys[order - 2]) if order > 1 else 1) + 1
        totals = np.bincount(histories, counts, num_histories)
        reserved = np.bincount(histories, discounts, num_histories)
        backoff = np.where(totals > 0, reserved / np.maximum(totals, 1), 1.0)
        levels.append(_Level(distinct, (counts - discounts) / np.maximum(totals[histories], 1), backoff))
    return levels
