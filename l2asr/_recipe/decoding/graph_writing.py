"""Writes a graph directory."""

from pathlib import Path
from typing import Any

import numpy as np

from l2asr._arrays import Array
from l2asr._formats.fst import Arcs, arcs_to_bytes
from l2asr._formats.versioned import write_arrays, write_json
from l2asr._runtime.decoding.graph import GRAPH_NAME, TABLES_NAME, TREE_NAME, WordLabels
from l2asr._runtime.graphs.hmm import Hmm
from l2asr._runtime.graphs.lexicon import Lang, read_symbols
from l2asr._runtime.graphs.state_bigram import StateBigram


def write_graph(directory: Path, lang: Lang, grammar: Any, model: Hmm) -> Arcs:
    from l2asr._recipe.graphs.hclg import decoding_graph  # pynini is large, and decoding does without it

    arcs, last_label = decoding_graph(lang, grammar, model)
    save_graph(directory, lang, arcs, last_label, model)
    return arcs


def save_graph(directory: Path, lang: Lang, arcs: Arcs, last_label: Array, model: Hmm, other_pdfs: int = 0) -> None:
    order = np.argsort(arcs.source, kind="stable")  # the file's order
    bigram, pair_labels = reduce_graph(arcs, last_label, model.num_pdfs + other_pdfs)
    directory.mkdir(exist_ok=True)
    (directory / GRAPH_NAME).write_bytes(arcs_to_bytes(arcs))
    (directory / "words.txt").write_bytes((lang.directory / "words.txt").read_bytes())
    write_arrays(
        directory / TABLES_NAME,
        "graph",
        bigram._asdict() | {"pair_labels": pair_labels[order].astype(np.int32)},
    )
    write_json(directory / TREE_NAME, "graph's tree", {"checksum": model.tree_checksum})
    origins = [lang.dictionary.forms.get(form, (form, None)) for form in read_symbols(directory / "words.txt")]
    WordLabels([word for word, _ in origins], [tag or "" for _, tag in origins]).write(directory)


def reduce_graph(graph: Arcs, last_label: Array, num_pdfs: int) -> tuple[StateBigram, Array]:
    """The state bigram, and each arc's pair in it, counted from 1 (0 for an arc that reads no frame)."""
    from scipy.sparse import csr_array

    emitting, loop = graph.ilabel > 0, graph.source == graph.target
    # How often a random walk takes each arc stands for how much that arc counts in its pair.
    weight = np.exp(-graph.cost.astype(np.float64)) * ~loop
    weight /= np.bincount(graph.source, weight, graph.num_states)[graph.source] + 1e-300
    walk = csr_array((weight, (graph.target, graph.source)), shape=(graph.num_states,) * 2)
    here, visits = np.zeros(graph.num_states), np.zeros(graph.num_states)
    here[graph.start] = 1
    for _ in range(150):
        visits += here
        here = walk @ here
    keys = last_label[graph.source[emitting]] * (num_pdfs + 1) + graph.ilabel[emitting]
    pairs, pair_of_arc = np.unique(keys, return_inverse=True)
    before, after = np.divmod(pairs, num_pdfs + 1)
    flow = np.bincount(pair_of_arc, (visits[graph.source] * weight)[emitting]) + 1e-12
    probability = np.maximum(flow / np.bincount(before, flow)[before], 1e-5)
    probability[pair_of_arc[loop[emitting]]] = np.exp(-graph.cost[emitting & loop])
    labels = np.zeros(len(emitting), np.int64)
    labels[emitting] = pair_of_arc + 1
    interleaved = np.argsort(np.arange(len(before)) - np.searchsorted(before, before), kind="stable")
    may_end = np.bincount(last_label[np.isfinite(graph.final_cost)], minlength=num_pdfs + 1) > 0
    return StateBigram(
        interleaved.astype(np.uint32),
        before.astype(np.uint32),
        after.astype(np.uint32),
        probability.astype(np.float32),
        may_end,
    ), labels
