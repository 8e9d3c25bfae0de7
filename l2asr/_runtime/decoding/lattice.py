"""Lattices: from the decoder's raw one to a word lattice, and what can be read off either."""

import heapq
from pathlib import Path
from typing import NamedTuple

import numpy as np

from l2asr._arrays import Array, offsets_of
from l2asr._formats.fst import Arcs
from l2asr._formats.versioned import read_arrays, write_arrays
from l2asr._kernels import kernel


class Lattice(NamedTuple):
    """Arcs, sorted by source. State 0 is the start, the last state is the only end, and arcs lead upwards."""

    source: Array
    target: Array
    word: Array  # 0 for none
    graph: Array  # costs: minus the log-probability, unscaled
    acoustic: Array

    @classmethod
    def empty(cls) -> "Lattice":
        return cls(*np.zeros((3, 0), np.int32), *np.zeros((2, 0), np.float32))

    def costs(self, acoustic_scale: float, word_penalty: float) -> Array:
        return self.graph + acoustic_scale * self.acoustic.astype(np.float64) + word_penalty * (self.word > 0)


@kernel()
def _first_arcs(source: Array, num_states: int) -> Array:
    first = np.zeros(num_states + 1, np.int64)
    for state in source:
        first[state + 1] += 1
    return np.cumsum(first)


@kernel()
def _topological_order(source: Array, target: Array, ilabel: Array, num_states: int) -> tuple[Array, Array]:
    """Each state's rank, and the number of frames before it. `source` must be sorted."""
    first, waiting = _first_arcs(source, num_states), np.bincount(target, minlength=num_states)
    order, time = list(np.flatnonzero(waiting == 0)), np.zeros(num_states, np.int64)
    rank = np.zeros(num_states, np.int32)
    for position in range(num_states):
        state = order[position]
        rank[state] = position
        for arc in range(first[state], first[state + 1]):
            time[target[arc]] = time[state] + (ilabel[arc] > 0)
            waiting[target[arc]] -= 1
            if waiting[target[arc]] == 0:
                order.append(np.int64(target[arc]))
    return rank, time


def sort_raw_lattice(raw: Arcs) -> tuple[Lattice, Array, Array]:
    """The decoder's lattice in our form, with each arc's input label and frame."""
    rank, time = _topological_order(raw.source, raw.target, raw.ilabel, raw.num_states)
    finals = np.flatnonzero(np.isfinite(raw.final_cost[:, 0]))
    origin, none = np.append(raw.source, finals), np.zeros(len(finals), np.int32)
    order = np.argsort(rank[origin], kind="stable")
    costs = np.concatenate([raw.cost, raw.final_cost[finals]])[order]
    target, word = (
        np.append(rank[raw.target], none + raw.num_states)[order],
        np.append(raw.olabel, none)[order],
    )
    lattice = Lattice(rank[origin[order]], target, word, costs[:, 0].copy(), costs[:, 1].copy())
    return lattice, np.append(raw.ilabel, none)[order], time[origin[order]]


@kernel()
def _distances(source: Array, target: Array, cost: Array, summed: bool) -> tuple[Array, Array]:
    """The cost from the start to each state and from it to the end: of the best path, or of all together."""
    forward, backward = np.full(target.max() + 1, np.inf), np.full(target.max() + 1, np.inf)
    forward[0] = backward[-1] = 0
    for step in range(len(cost)):
        for table, known, sought, arc in (
            (forward, source, target, step),
            (backward, target, source, -1 - step),
        ):
            old, new = table[sought[arc]], table[known[arc]] + cost[arc]
            table[sought[arc]] = -np.logaddexp(-old, -new) if summed else min(old, new)
    return forward, backward


def arc_posteriors(lattice: Lattice, cost: Array) -> Array:
    forward, backward = _distances(lattice.source, lattice.target, cost, True)
    return np.exp(backward[0] - forward[lattice.source] - cost - backward[lattice.target])


@kernel()
def _join_wordless_arcs(lattice: Lattice, cost: Array, beam: float) -> tuple[Array, Array]:
    source, target, word, graph, acoustic = lattice
    forward, backward = _distances(source, target, cost, False)
    end = len(forward) - 1
    first, kept = _first_arcs(source, end + 1), np.zeros(end + 1, np.bool_)
    kept[0] = True
    best = np.full((end + 1, 3), np.inf)  # the total, graph and acoustic costs since `origin`
    ends, costs = [(0, 0, 0)][:0], [(0.0, 0.0)][:0]  # numba needs to see what a list holds
    for origin in range(end):
        if not kept[origin]:
            continue
        allowance = backward[0] + beam - forward[origin]
        best[origin] = 0
        state = furthest = origin
        while state <= furthest:
            total, graph_so_far, acoustic_so_far = best[state, 0], best[state, 1], best[state, 2]
            best[state, 0] = np.inf
            for arc in range(first[state], first[state + 1] if total < np.inf else 0):
                to, reached = target[arc] + 0, total + cost[arc]
                if reached + backward[to] > allowance:
                    continue
                if word[arc] or to == end:
                    kept[to] = True
                    ends.append((origin, to, word[arc] + 0))
                    costs.append((graph_so_far + graph[arc], acoustic_so_far + acoustic[arc]))
                elif reached < best[to, 0]:
                    best[to, 0], best[to, 1] = reached, graph_so_far + graph[arc]
                    best[to, 2], furthest = acoustic_so_far + acoustic[arc], max(furthest, to)
            state += 1
    return np.array(ends), np.array(costs)


def word_lattice(lattice: Lattice, cost: Array, beam: float) -> Lattice:
    """An arc a word, for the paths within `beam` of the best, each with the costs of its best alignment."""
    ends, costs = _join_wordless_arcs(lattice, cost, beam + 1e-3)
    states = np.unique(ends[:, :2], return_inverse=True)[1].reshape(-1, 2)
    source, target, word = np.column_stack([states, ends[:, 2]]).T.astype(np.int32, order="C")
    return Lattice(source, target, word, *costs.T.astype(np.float32, order="C"))


@kernel()
def best_path(lattice: Lattice, cost: Array) -> Array:
    """Its arcs, in order."""
    if not len(cost):
        return np.zeros(0, np.int64)
    distance = np.full(lattice.target.max() + 1, np.inf)
    distance[0] = 0
    entered_by = np.zeros(len(distance), np.int64)
    for arc in range(len(cost)):
        reached = distance[lattice.source[arc]] + cost[arc]
        if reached < distance[lattice.target[arc]]:
            distance[lattice.target[arc]], entered_by[lattice.target[arc]] = reached, arc
    arcs = [entered_by[-1]]
    while lattice.source[arcs[-1]]:
        arcs.append(entered_by[lattice.source[arcs[-1]]])
    return np.array(arcs[::-1])


@kernel()
def _distinct_paths(lattice: Lattice, cost: Array, labels: Array, count: int) -> tuple[Array, Array]:
    """A* over word prefixes. A prefix holds the best way to each state that it can end in."""
    source, target = lattice.source, lattice.target
    backward = _distances(source, target, cost, False)[1]
    first = _first_arcs(source, len(backward))
    ways = [(0, 0.0, -1, -1)]  # state, cost so far, last arc, the way before it
    queue = [(backward[0], 0, 1)]  # the best completion, and the prefix's span of `ways`
    way_to = np.full(len(backward), -1)
    arcs, lengths = [0][:0], [0][:0]
    while queue and len(lengths) < count:
        _, low, high = heapq.heappop(queue)
        if ways[low][0] == len(backward) - 1:
            lengths.append(0)
            while low:
                arcs.append(ways[low][2])
                lengths[-1] += 1
                low = ways[low][3]
            continue
        steps = [
            (labels[arc], arc, way)
            for way in range(low, high)
            for arc in range(first[ways[way][0]], first[ways[way][0] + 1])
        ]
        by_label = np.argsort(np.array([step[0] for step in steps]), kind="mergesort")
        group, completion = len(ways), np.inf
        for position in range(len(steps)):
            label, arc, way = steps[by_label[position]]
            to, reached = target[arc] + 0, ways[way][1] + cost[arc]
            if way_to[to] < group:
                way_to[to] = len(ways)
                ways.append((to, reached, arc, way))
            elif reached < ways[way_to[to]][1]:
                ways[way_to[to]] = (to, reached, arc, way)
            completion = min(completion, reached + backward[to])
            if position + 1 == len(steps) or steps[by_label[position + 1]][0] != label:
                heapq.heappush(queue, (completion, group, len(ways)))
                group, completion = len(ways), np.inf
    return np.array(arcs), np.array(lengths)


def distinct_paths(lattice: Lattice, cost: Array, labels: Array, count: int) -> list[Array]:
    """The arcs of the best path of each of the `count` best label sequences of a word lattice, best first."""
    if not len(cost):
        return []
    arcs, lengths = _distinct_paths(lattice, cost, labels.astype(np.int64), count)
    return [path[::-1] for path in np.split(arcs, offsets_of(lengths)[1:-1])]


def write_lattices(path: Path, lattices: dict[str, Lattice]) -> None:
    arrays = {
        name: np.concatenate(parts)
        for name, parts in zip(Lattice._fields, zip(*lattices.values(), strict=True), strict=True)
    }
    offsets = offsets_of([len(lattice.word) for lattice in lattices.values()])
    write_arrays(path, "word lattices", arrays | {"utterances": list(lattices), "offsets": offsets})


def read_lattices(path: Path) -> dict[str, Lattice]:
    arrays = read_arrays(path, "word lattices")
    columns = [np.split(arrays[name], arrays["offsets"][1:-1]) for name in Lattice._fields]
    return {name: Lattice(*parts) for name, *parts in zip(arrays["utterances"].tolist(), *columns, strict=True)}
