"""Finds the word that was meant behind one that was heard: VIEW behind FEW, where the lesson has a view."""

import functools
from collections.abc import Iterator
from itertools import islice, product

import numpy as np
from rapidfuzz.distance import Levenshtein

from l2asr._runtime.decoding.sentences import Sentence
from l2asr._runtime.diagnosis.phones import IS_VOWEL, NOTHING, NUMBER, distances, plain
from l2asr._runtime.diagnosis.usual_errors import read_usual_errors
from l2asr._runtime.text.right_pronunciations import right_pronunciations
from l2asr._tutor.near_misses import is_grammar

_ALIKE = 1.25  # one feature, such as the voicing or the place
_PHONES_A_SLIP, _MOST_READINGS = 3, 8


@functools.cache
def _slip_costs() -> list[list[float]]:
    """[due, said]: 1 for what a learner's accent may well do, and else infinity."""
    costs = np.where(distances() <= _ALIKE, 1.0, np.inf)
    for error in read_usual_errors():
        costs[NUMBER[error.phone], NUMBER[error.heard]] = 1
    costs[NOTHING, IS_VOWEL] = 1
    np.fill_diagonal(costs, 0)
    return list(costs.tolist())


def _slips(due: list[int], said: list[int]) -> float:
    costs, row = _slip_costs(), [0.0]
    for phone in said:
        row.append(row[-1] + costs[NOTHING][phone])
    for wanted in due:
        before, row = row, [row[0] + costs[wanted][NOTHING]]
        for at, phone in enumerate(said):
            changed, dropped = before[at] + costs[wanted][phone], before[at + 1] + costs[wanted][NOTHING]
            row.append(min(changed, dropped, row[at] + costs[NOTHING][phone]))
    return row[-1]


def _readings(words: Sentence) -> Iterator[list[int]]:
    for reading in islice(product(*map(right_pronunciations, words)), _MOST_READINGS):
        yield [NUMBER[plain(phone)] for phones in reading for phone in phones]


def _is_an_attempt_at(said: Sentence, due: Sentence) -> bool:
    if not said or not due or (len(said) == len(due) == 1 and is_grammar(said[0], due[0])):
        return False
    pairs = product(_readings(due), _readings(said))
    return any(_slips(wanted, phones) <= max(1, len(wanted) // _PHONES_A_SLIP) for wanted, phones in pairs)


def _differences(heard: Sentence, expected: Sentence) -> Iterator[tuple[Sentence, Sentence]]:
    """Both sentences in stretches, which are in turn alike and different."""
    at = place = 0
    for start, other_start, size in Levenshtein.opcodes(heard, expected).as_matching_blocks():
        yield heard[at:start], expected[place:other_start]
        at, place = start + size, other_start + size
        yield heard[start:at], expected[other_start:place]


def _meant(said: Sentence, due: Sentence) -> Sentence:
    """A word that is lacking or added stays so, even if its neighbour was mispronounced."""
    if len(said) == len(due):
        pairs = zip(said, due, strict=True)
        return tuple(wanted if _is_an_attempt_at((word,), (wanted,)) else word for word, wanted in pairs)
    for at, word in enumerate(said):
        if wanted := next((wanted for wanted in due if _is_an_attempt_at((word,), (wanted,))), None):
            return (*said[:at], wanted, *said[at + 1 :])
    return due if _is_an_attempt_at(said, due) else said


def meant_words(heard: Sentence, expected: Sentence) -> Sentence:
    """The English sentence that was heard, with the expected words wherever an accent explains the difference."""
    stretches = _differences(heard, expected)
    return tuple(word for said, due in stretches for word in (said if said == due else _meant(said, due)))
