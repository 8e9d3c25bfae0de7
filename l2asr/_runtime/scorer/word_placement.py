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
# Extra speech, once begun, costs less a row than that: else the words beside it would stretch over it.
_EXTRA_NATS, _EXTRA_ROW_NATS = 50.0, 3.0
_REPEAT_NATS, _REPEATED_WORD_NATS = 25.0, 2.0  # for going back in the text, and for each word
_REPEAT_ROW_NATS = 2.0  # the worst mean fit of a word that counts as said twice
_ALIKE_ROW_NATS = 0.3
_SILENT_ROW_NATS, _SILENT_STATE_NATS = 1.0, 6.0  # a word may hold a silence, but should hardly advance in it


class Placement(NamedTuple):
    """By segment: a phone of a word, or a pause."""

    word: Array  # or NO_WORD
    pronunciation: Array  # of that word
    phone: Array
    bounds: Array  # in rows; one more than the segments


@kernel(nogil=True)
def _best_path(
    scores: Array,
    state_costs: Array,
    classes: Array,
    is_first: Array,
    is_last: Array,
    offsets: Array,
    skip: float,
    extra: float,
    repeat: float,
) -> Array:
    """The node of each row. From offsets[w] on come the pause and the extra speech before word w, then its states."""
    rows, gaps = len(scores), len(offsets) - 1
    best, moved = np.full(len(classes), -np.inf), np.zeros((rows, len(classes)), np.bool_)
    # Between two rows: the best score of being ready for word w, and the node that such a path has just left.
    ready, left = -skip * np.arange(gaps), np.full((rows + 1, gaps), -1, np.int32)
    for row in range(rows):
        for gap in range(gaps):
            for node in range(offsets[gap + 1] - 1, offsets[gap] - 1, -1):
                if node <= offsets[gap] + 1:
                    entering = ready[gap] - (PAUSE_NATS if node == offsets[gap] else extra)
                else:
                    entering = (ready[gap] if is_first[node] else best[node - 1]) - state_costs[row]
                moved[row, node] = entering > best[node]
                best[node] = max(entering, best[node]) + scores[row, classes[node]]
        for gap in range(gaps):
            node = offsets[gap] + (best[offsets[gap] + 1] > best[offsets[gap]])
            ready[gap], left[row + 1, gap] = best[node], node
            if gap:
                if ready[gap - 1] - skip > ready[gap]:
                    ready[gap], left[row + 1, gap] = ready[gap - 1] - skip, left[row + 1, gap - 1]
                for node in range(offsets[gap - 1], offsets[gap]):
                    if is_last[node] and best[node] > ready[gap]:
                        ready[gap], left[row + 1, gap] = best[node], node
        going_back, source = -np.inf, -1
        for gap in range(gaps - 1, -1, -1):
            going_back -= _REPEATED_WORD_NATS
            if going_back > ready[gap]:
                ready[gap], left[row + 1, gap] = going_back, source
            elif ready[gap] - repeat > going_back:
                going_back, source = ready[gap] - repeat, left[row + 1, gap]
    path, node = np.empty(rows, np.int64), left[rows, gaps - 1]
    for row in range(rows - 1, -1, -1):
        path[row] = node
        if moved[row, node]:
            node = left[row, np.searchsorted(offsets, node, side="right") - 1] if is_first[node] else node - 1
    return path


def _spare_attempts(word: Array, begins: Array, fit: Array) -> Array:
    """The rows of the worse attempt at words that were said twice: the earlier, if they are alike. All are by row.

    Both must fit well, since going back is also a cheap way to pass over a badly said word.
    """
    said, attempt = word[begins], np.where(word == NO_WORD, -1, np.cumsum(begins) - 1)
    returns = (np.flatnonzero(np.diff(said) <= 0) + 1).tolist()
    spare, limits = np.zeros(len(word), bool), [0, *returns, len(said)]
    for first, turn, last in zip(limits, limits[1:], limits[2:], strict=False):
        twice = np.isin(word, np.intersect1d(said[first:turn], said[turn:last]))
        earlier, later = (twice & (start <= attempt) & (attempt < end) for start, end in ((first, turn), (turn, last)))
        if twice.any() and min(fit[earlier].mean(), fit[later].mean()) > -_REPEAT_ROW_NATS:
            spare |= later if fit[earlier].mean() > fit[later].mean() + _ALIKE_ROW_NATS else earlier
    return spare


def place_words(log_posteriors: Array, words: Sequence[Pronunciations], silent: Array | None = None) -> Placement:
    """`log_posteriors` is [rows, classes], with a row or more.

    Given the rows that are `silent`, it keeps the words out of them, and out of repeats and other extra speech too.
    """
    nodes, sizes = [], []
    for number, word in enumerate([*words, []]):
        word_nodes = [(NO_WORD, 0, PAUSE, 0, True, False)] * 2 + [
            (number, variant, phone, state, place == state == 0, (place + 1, state + 1) == (len(phones), STATES))
            for variant, phones in enumerate(word)
            for place, phone in enumerate(phones)
            for state in range(STATES)
        ]
        nodes += word_nodes
        sizes.append(len(word_nodes))
    owner, variant, phone, state, is_first, is_last = np.array(nodes).T
    offsets, classes, peaks = offsets_of(sizes), class_of(phone, state), log_posteriors.max(axis=1, keepdims=True)
    scores = np.column_stack([log_posteriors - peaks, np.full(len(peaks), -_EXTRA_ROW_NATS)])
    classes[offsets[:-1] + 1] = log_posteriors.shape[1]
    scores[:, PAUSE] = np.maximum(scores[:, PAUSE], -OTHER_SPEECH_NATS)
    state_costs = np.zeros(len(scores))

    def search(extra: float, repeat: float) -> Array:
        return _best_path(scores, state_costs, classes, is_first > 0, is_last > 0, offsets, SKIP_NATS, extra, repeat)

    if silent is None:
        path = search(np.inf, np.inf)
    else:
        scores[silent] -= _SILENT_ROW_NATS
        scores[silent, PAUSE], scores[silent, -1], state_costs[silent] = 0, -_SILENT_ROW_NATS, _SILENT_STATE_NATS
        path = search(_EXTRA_NATS, _REPEAT_NATS)
        begins = (is_first[path] > 0) & (owner[path] != NO_WORD) & (np.diff(path, prepend=-1) != 0)
        if (np.diff(owner[path[begins]]) <= 0).any():
            repeated = _spare_attempts(owner[path], begins, scores[np.arange(len(path)), classes[path]])
            scores[repeated] = np.where(np.arange(scores.shape[1]) == PAUSE, 0, -OTHER_SPEECH_NATS)
            path = search(_EXTRA_NATS, np.inf)
    starts = np.flatnonzero(np.diff(np.where(owner[path] == NO_WORD, 0, path - state[path]), prepend=-1))
    first = path[starts]
    return Placement(owner[first], variant[first], phone[first], np.append(starts, len(path)))
