"""Grows the state-tying tree greedily, from questions found by clustering the phonemes."""

import heapq

import numpy as np

from l2asr._arrays import Array
from l2asr._kernels import kernel
from l2asr._recipe.acoustic.divisions import best_division
from l2asr._recipe.acoustic.update import variance_floor
from l2asr._recipe.sums import sum_by
from l2asr._runtime.acoustic.statistics import mean_and_variance
from l2asr._runtime.graphs.lexicon import Lang
from l2asr._runtime.graphs.tree import LEAF, Tree, find_pdfs, monophone_tree


def _log_likelihood(moments: Array, floor: Array) -> Array:
    """Of the frames under their own Gaussian, less a term that depends only on their number."""
    variances = np.maximum(mean_and_variance(moments)[1], floor)
    return -0.5 * moments[..., -1] * np.log(variances.astype(np.float32)).sum(axis=-1, dtype=np.float64)


def _nested_clusters(moments: Array, floor: Array) -> list[Array]:
    """Every cluster on the way from single rows to two, always merging the pair that loses least."""
    members = list(np.eye(len(moments), dtype=bool))
    found = list(members)
    moments = moments.copy()
    alive = np.ones(len(moments), bool)
    unmerged = _log_likelihood(moments, floor)
    loss = np.stack(
        [unmerged[i] + unmerged - _log_likelihood(moments[i] + moments, floor) for i in range(len(unmerged))]
    )
    np.fill_diagonal(loss, np.inf)
    for _ in range(len(moments) - 2):
        i, j = np.unravel_index(np.argmin(loss), loss.shape)
        members[i], moments[i], alive[j] = members[i] | members[j], moments[i] + moments[j], False
        unmerged[i] = _log_likelihood(moments[i], floor)
        loss[i] = loss[:, i] = np.where(
            alive, unmerged[i] + unmerged - _log_likelihood(moments[i] + moments, floor), np.inf
        )
        loss[j] = loss[:, j] = loss[i, i] = np.inf
        found.append(members[i])
    return found


def find_questions(lang: Lang, contexts: Array, moments: Array) -> Array:
    """Sets of phones: phonemes that sound alike at their start, middle or end, and the word positions."""
    floor, phoneme = variance_floor(moments), lang.phoneme_of_phone
    questions = []
    for state in range(3):
        rows = (contexts[:, 3] == state) | lang.is_silence[contexts[:, 1]]
        by_phoneme = sum_by(phoneme[contexts[rows, 1]], moments[rows], len(lang.phonemes))
        # An utterance's edge counts as the optional silence.
        like = np.concatenate([[lang.phonemes.index(lang.dictionary.optional_silence)], phoneme[1:]])
        questions += [cluster[like] for cluster in _nested_clusters(by_phoneme, floor)]
    if lang.dictionary.position_dependent:
        for marks in (("_B",), ("_E",), ("_I",), ("_S",), ("_B", "_S"), ("_E", "_S")):
            questions.append(np.array([phone.endswith(marks) for phone in lang.phones]) & ~lang.is_silence)
    return np.unique(np.stack(questions), axis=0)


@kernel()
def _sums_by_phone(phones: Array, moments: Array, rows: Array, num_phones: int) -> Array:
    sums = np.zeros((num_phones, moments.shape[1]))
    for row in rows:
        for column in range(moments.shape[1]):
            sums[phones[row], column] += moments[row, column]
    return sums


def _variant_question(lang: Lang, sums: Array, floor: Array, least_frames: float) -> tuple[float, Array] | None:
    """The best division of a node's central phones by their variant, from their moments: its gain and its phones.

    It names the side with less data, so a variant that the node never saw follows the majority.
    """
    seen = np.flatnonzero(sums[:, -1])
    units, unit = np.unique(lang.unit_of_phone[seen], return_inverse=True)
    if len(units) < 2:
        return None
    by_unit = sum_by(unit, sums[seen], len(units))
    total = by_unit.sum(axis=0)

    def gains_of(sides: Array) -> Array:
        yes = sides.astype(np.float64) @ by_unit
        gains = _log_likelihood(yes, floor) + _log_likelihood(total - yes, floor) - _log_likelihood(total, floor)
        return np.where(np.minimum(yes[:, -1], total[-1] - yes[:, -1]) >= least_frames, gains, -np.inf)

    gain, side = best_division(len(units), gains_of)
    smaller = side if 2 * by_unit[side, -1].sum() <= total[-1] else ~side
    return gain, np.isin(lang.unit_of_phone, units[smaller])


def grow_tree(lang: Lang, contexts: Array, moments: Array, leaves: int, least_frames: float, seed: int = 0) -> Tree:
    """`moments` has a row for each seen context. With a seed, each split sees a random half of the questions."""
    questions = find_questions(lang, contexts, moments)
    membership, floor = questions.astype(np.float64), variance_floor(moments)
    columns = np.ascontiguousarray(contexts.T)
    rng = np.random.default_rng(seed)
    start = monophone_tree(lang.phoneme_of_phone, lang.topologies)
    root = find_pdfs(start, contexts)
    table = list(questions)  # grows by the questions on variants
    asks_variants = bool(lang.dictionary.variants) and not lang.dictionary.tied_variants
    nodes: list[list[int]] = []
    queue: list[tuple[float, int, int, int, Array]] = []

    def add_leaf(rows: Array) -> None:
        best = (0.0, 0, 0)
        for position in range(3):
            sums = _sums_by_phone(columns[position], moments, rows, len(lang.phones))
            seen = np.flatnonzero(sums[:, -1])
            yes, total = membership[:, seen] @ sums[seen], sums[seen].sum(axis=0)
            allowed = np.minimum(yes[:, -1], total[-1] - yes[:, -1]) >= least_frames
            usable = np.flatnonzero(allowed & (rng.random(len(yes)) < 0.5) if seed else allowed)
            if len(usable):
                gains = _log_likelihood(yes[usable], floor) + _log_likelihood(total - yes[usable], floor)
                gain = float(gains.max() - _log_likelihood(total, floor))
                best = max(best, (gain, position, int(usable[gains.argmax()])))
            if position == 1 and asks_variants:
                found = _variant_question(lang, sums, floor, least_frames)
                if found and found[0] > best[0]:
                    best = (found[0], position, len(table))
                    table.append(found[1])
        if best[0] > 0:
            heapq.heappush(queue, (-best[0], len(nodes), best[1], best[2], rows))
        nodes.append([LEAF, 0, 0])

    for pdf in range(start.num_pdfs):
        add_leaf(np.flatnonzero(root == pdf))
    for _ in range(leaves - start.num_pdfs):
        if not queue:
            break
        _, node, position, question, rows = heapq.heappop(queue)
        nodes[node] = [position, question, len(nodes)]
        answers = table[question][columns[position, rows]]
        add_leaf(rows[answers])
        add_leaf(rows[~answers])
    positions, asked, children = np.array(nodes, np.int64).T.copy()
    asked[positions == LEAF] = np.arange((positions == LEAF).sum())
    return Tree(start.roots, positions, asked, children, np.stack(table))
