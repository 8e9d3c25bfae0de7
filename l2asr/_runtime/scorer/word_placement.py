"""Places a text's words in a recording. Unlike a forced alignment, it may skip words, and pass over other speech."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from l2asr._arrays import Array, offsets_of
from l2asr._kernels import kernel
from l2asr._runtime.scorer.listeners import PAUSE, STATES, class_of

Pronunciations = Sequence[Sequence[int]]  # its pronunciations, in the listeners' phones

NO_WORD = -1
SKIP_NATS, PAUSE_NATS = 65.0, 3.0
OTHER_SPEECH_NATS = 9.0  # a row, beyond the likeliest class's cost


class Placement(NamedTuple):
    """By segment: a phone of a word, or a pause."""

    word: Array  # or NO_WORD
    pronunciation: Array  # of that word
    phone: Array
    bounds: Array  # in rows; one more than the segments


@kernel(nogil=True)
def _best_path(scores: Array, classes: Array, is_first: Array, is_last: Array, offsets: Array, skip: float) -> Array:
    """The node of each row. The nodes from offsets[w] on are the pause before word w, and then that word's states."""
    rows, gaps = len(scores), len(offsets) - 1
    best, moved = np.full(len(classes), -np.inf), np.zeros((rows, len(classes)), np.bool_)
    # Between two rows: the best score of being ready for word w, and the node that such a path has just left.
    ready, left = -skip * np.arange(gaps), np.full((rows + 1, gaps), -1, np.int32)
    for row in range(rows):
        for gap in range(gaps):
            for node in range(offsets[gap + 1] - 1, offsets[gap] - 1, -1):
                if node == offsets[gap]:
                    entering = ready[gap] - PAUSE_NATS
                else:
                    entering = ready[gap] if is_first[node] else best[node - 1]
                moved[row, node] = entering > best[node]
                best[node] = max(entering, best[node]) + scores[row, classes[node]]
        for gap in range(gaps):
            ready[gap], left[row + 1, gap] = best[offsets[gap]], offsets[gap]
            if gap:
                if ready[gap - 1] - skip > ready[gap]:
                    ready[gap], left[row + 1, gap] = ready[gap - 1] - skip, left[row + 1, gap - 1]
                for node in range(offsets[gap - 1], offsets[gap]):
                    if is_last[node] and best[node] > ready[gap]:
                        ready[gap], left[row + 1, gap] = best[node], node
    path, node = np.empty(rows, np.int64), left[rows, gaps - 1]
    for row in range(rows - 1, -1, -1):
        path[row] = node
        if moved[row, node]:
            node = left[row, np.searchsorted(offsets, node, side="right") - 1] if is_first[node] else node - 1
    return path


def place_words(log_posteriors: Array, words: Sequence[Pronunciations]) -> Placement:
    """`log_posteriors` is [rows, classes], with a row or more."""
    nodes, sizes = [], []
    for number, word in enumerate([*words, []]):
        word_nodes = [(NO_WORD, 0, PAUSE, 0, True, False)] + [
            (number, variant, phone, state, place == state == 0, (place + 1, state + 1) == (len(phones), STATES))
            for variant, phones in enumerate(word)
            for place, phone in enumerate(phones)
            for state in range(STATES)
        ]
        nodes += word_nodes
        sizes.append(len(word_nodes))
    owner, variant, phone, state, is_first, is_last = np.array(nodes).T
    scores = log_posteriors.astype(np.float64)
    scores[:, PAUSE] = np.maximum(scores[:, PAUSE], scores.max(axis=1) - OTHER_SPEECH_NATS)
    path = _best_path(scores, class_of(phone, state), is_first > 0, is_last > 0, offsets_of(sizes), SKIP_NATS)
    starts = np.flatnonzero(np.diff(np.where(owner[path] == NO_WORD, 0, path - state[path]), prepend=-1))
    first = path[starts]
    return Placement(owner[first], variant[first], phone[first], np.append(starts, len(path)))
