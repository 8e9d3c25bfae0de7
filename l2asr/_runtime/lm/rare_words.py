"""What can be said of words that the training text holds seldom or never."""

from collections import Counter

import numpy as np

from l2asr._runtime.lm.events import FIRST_WORD_ID, START_ID, Vocabulary

_LONGEST_ENDING = 3
_MOST_GROUPS = 30
_SMALLEST_GROUP = 20


def expected_counts(counts: np.ndarray) -> np.ndarray:
    """How often each token should occur in new text of the same size. Only <s> gets zero.

    Unseen words share as many tokens as there are words seen once: the Good-Turing estimate, which is
    what leaving out one token at a time gives. The seen words pay for it by absolute discounting.
    """
    seen = counts > 0
    once, twice = np.count_nonzero(counts == 1), np.count_nonzero(counts == 2)
    discount = (once + 1) / (once + 2 * twice + 2)
    freed = discount * max(seen.sum(), 1)
    unseen = max(len(counts) - 1 - seen.sum(), 1)
    each_unseen = min(min(once + 1, freed) / unseen, 1.0)
    returned = (freed - each_unseen * unseen) / max(seen.sum(), 1)
    expected = np.where(seen, counts - discount + returned, each_unseen)
    expected[START_ID] = 0
    return expected


def ending_groups(vocabulary: Vocabulary) -> np.ndarray:
    """Groups words by their last letters (-ING, -ED, -LY), which hint at their part of speech."""
    words = vocabulary.tokens[FIRST_WORD_ID:]
    smallest = max(_SMALLEST_GROUP, len(words) // (3 * _MOST_GROUPS))
    ending = dict.fromkeys(words, "")
    for length in range(_LONGEST_ENDING, 0, -1):
        free = [word for word in words if not ending[word] and len(word) > length + 1]
        sizes = Counter(word[-length:] for word in free)
        ending.update({word: word[-length:] for word in free if sizes[word[-length:]] >= smallest})
    return np.unique(["", "", *ending.values()], return_inverse=True)[1]


def pool_rare_words(counts: np.ndarray, groups: np.ndarray, least: int, most_units: int) -> np.ndarray:
    """Each token's unit: itself if it is frequent, else its ending group. </s> and <s> keep their ids."""
    ranks = np.argsort(np.argsort(-counts, kind="stable"))
    ids = np.arange(len(counts))
    is_unit = ((counts >= least) & (ranks < most_units)) | (ids < FIRST_WORD_ID)
    return np.unique(np.where(is_unit, ids, len(counts) + groups), return_inverse=True)[1]


def shares_within(classes: np.ndarray, expected: np.ndarray) -> np.ndarray:
    """P(token | its class)."""
    return expected / np.maximum(np.bincount(classes, expected), 1e-30)[classes]
