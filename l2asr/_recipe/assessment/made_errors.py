"""Texts that a recording does not say. Corpora of read speech have hardly any, so they are made."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from l2asr._recipe.assessment.rated_text import Phones, Text


class MadeText(NamedTuple):
    text: Text
    said: list[float]  # by word: 1, 0, or NaN where it could be either
    wrong_phones: Collection[tuple[int, int]] = ()  # each one's word, and its place there


def _unless_said(word: Sequence[Phones], spoken: Text) -> float:
    return np.nan if any(set(word) & set(other) for other in spoken) else 0.0


def another_sentence(spoken: Text, other: Text, _: np.random.Generator) -> MadeText:
    return MadeText(other, [_unless_said(word, spoken) for word in other])


def with_unsaid_words(spoken: Text, other: Text, rng: np.random.Generator) -> MadeText:
    """As if the speaker had skipped a run of up to four words."""
    at, first = int(rng.integers(len(spoken) + 1)), int(rng.integers(len(other)))
    added = other[first : first + int(rng.integers(1, 5))]
    said = [1.0] * len(spoken)
    said[at:at] = [_unless_said(word, spoken) for word in added]
    return MadeText([*spoken[:at], *added, *spoken[at:]], said)


def with_wrong_phones(spoken: Text, other: Text, rng: np.random.Generator) -> MadeText:
    """As if, in two words at most, the speaker had changed a phone or left one out."""
    text, wrong, pool = [word[:1] for word in spoken], [], [phone for word in other for phone in word[0]]
    for number in rng.permutation(len(spoken))[:2].tolist():
        phones, new = spoken[number][0], pool[rng.integers(len(pool))]
        at = int(rng.integers(len(phones)))
        if new not in phones[max(at - 1, 0) : at + 2]:
            text[number] = [(*phones[:at], new, *phones[at + (rng.random() < 0.7) :])]
            wrong.append((number, at))
    return MadeText(text, [np.nan] * len(spoken), wrong)
