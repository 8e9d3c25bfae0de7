"""The decoding graph HCLG, built as Kaldi's mkgraph.sh builds it."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import kaldifst
import numpy as np
import pynini

from l2asr._arrays import Array, offsets_of, ranges
from l2asr._errors import UserError
from l2asr._formats.fst import Arcs, arcs_from_bytes, arcs_to_bytes, kaldi_fst_from_bytes, kaldi_fst_to_bytes
from l2asr._runtime.graphs.hmm import Hmm
from l2asr._runtime.graphs.lexicon import Lang
from l2asr._runtime.graphs.topology import EXIT, MAX_STATES
from l2asr._runtime.graphs.tree import LEAF, find_pdfs

# Gives the label, from 1, of leaving an HMM state: (phones, pdfs, next states) -> labels.
Labelling = Callable[[Array, Array, Array], Array]


def _optimised(fst: pynini.Fst) -> Any:
    """Determinising in the log semiring also spreads each word's cost back over the lexicon's tree."""
    result = kaldi_fst_from_bytes(fst.write_to_string())
    kaldifst.determinize_star(result, use_log=True)
    kaldifst.minimize_encoded(result)
    return result


def _to_pynini(fst: Any) -> pynini.Fst:
    return pynini.Fst.read_from_string(kaldi_fst_to_bytes(fst))


def _hmm_transducer(model: Hmm, windows: list[list[int]], labelling: Labelling) -> tuple[Arcs, int]:
    """H without self-loops, and its last real label. The labels after that stand for disambiguation symbols."""
    window_ids = np.array([n for n, window in enumerate(windows) if len(window) == 3])
    triphones = np.array([window for window in windows if len(window) == 3])
    triphones[model.is_silence[triphones[:, 1]], ::2] = 0
    states = np.tile(np.arange(MAX_STATES), len(triphones))
    pdfs = find_pdfs(model.tree, np.column_stack([np.repeat(triphones, MAX_STATES, axis=0), states]))
    rows = np.flatnonzero(pdfs >= 0)
    row, following = np.nonzero(np.isfinite(model.transition_costs[pdfs[rows]]))
    moves = following != states[rows[row]]
    row, following = rows[row[moves]], following[moves]
    triphone, state = np.divmod(row, MAX_STATES)
    labels = labelling(triphones[triphone, 1], pdfs[row], following)
    symbols = np.array([n for n, window in enumerate(windows) if len(window) == 1], np.int64)
    loops = np.zeros(len(symbols), np.int64)
    final_cost = np.full(len(pdfs), np.inf)
    final_cost[0] = 0
    arcs = Arcs(
        0,
        final_cost,
        np.append(np.where(state == 0, 0, row), loops),
        np.append(np.where(following == EXIT, 0, triphone * MAX_STATES + following), loops),
        np.append(labels, labels.max() + 1 + np.arange(len(symbols))),
        np.append(np.where(state == 0, window_ids[triphone], 0), symbols),
        np.append(model.transition_costs[pdfs[row], following], loops),
    )
    return arcs, int(labels.max())


def compose_without_loops(
    lang: Lang,
    grammar: pynini.Fst,
    model: Hmm,
    labelling: Labelling,
    add_paths: Callable[[list[list[int]], Arcs, int], tuple[Arcs, int]] | None = None,
) -> Arcs:
    """`add_paths` may extend H: it takes the context windows, H and its last real label, and gives the last two."""
    model.check_phones(lang)
    lexicon = pynini.Fst.read_from_string((lang.directory / "L_disambig.fst").read_bytes())
    composed = pynini.compose(lexicon, grammar.arcsort("ilabel"))
    if not composed.num_states():
        raise UserError(f"the language model accepts no sentence of the words in {lang.directory}. Check the two.")
    lg = _optimised(composed)
    kaldifst.arcsort(lg, "ilabel")
    disambiguation = [int(n) for n in (lang.directory / "phones" / "disambig.int").read_text("utf-8").split()]
    if (model.tree.position == LEAF).all() and not add_paths:
        # Monophones need no context, and a graph of phonemes would have the cube of their number.
        clg, windows = lg, [[], *([0, p, 0] for p in range(1, len(model.phones))), *([-n] for n in disambiguation)]
    else:
        clg, windows = kaldifst.compose_context(disambiguation, 3, 1, lg)
    hmms, last_label = _hmm_transducer(model, windows, labelling)
    if add_paths:
        hmms, last_label = add_paths(windows, hmms, last_label)
    h = pynini.Fst.read_from_string(arcs_to_bytes(hmms)).arcsort("olabel")
    hclg = kaldi_fst_from_bytes(pynini.compose(h, _to_pynini(clg).arcsort("ilabel")).write_to_string())
    kaldifst.determinize_star(hclg, use_log=True)
    arcs = arcs_from_bytes(kaldi_fst_to_bytes(hclg))
    arcs.ilabel[arcs.ilabel > last_label] = 0
    return arcs


def minimised(arcs: Arcs) -> Arcs:
    fst = kaldi_fst_from_bytes(arcs_to_bytes(_bypass_epsilons(arcs)))
    kaldifst.connect(fst)
    kaldifst.minimize_encoded(fst)
    return arcs_from_bytes(kaldi_fst_to_bytes(fst))


def _bypass_epsilons(arcs: Arcs) -> Arcs:
    """Removes the empty arcs that are a state's only way out, or only way in, where that copies nothing."""
    arcs = Arcs(**{name: np.copy(value) for name, value in vars(arcs).items()})  # type: ignore[arg-type]
    arcs.start, size = int(arcs.start), arcs.num_states
    for kept, removed in ((arcs.target, arcs.source), (arcs.source, arcs.target)) * 2:
        empty = (arcs.ilabel == 0) & (arcs.olabel == 0) & (np.bincount(removed, minlength=size)[removed] == 1)
        empty &= np.isinf(arcs.final_cost[removed]) & (removed != arcs.start)
        vanishes = np.zeros(size, bool)
        vanishes[removed[empty]] = True
        empty &= ~vanishes[kept]
        successor, extra = np.arange(size), np.zeros(size, np.float32)
        successor[removed[empty]], extra[removed[empty]] = kept[empty], arcs.cost[empty]
        arcs.cost += extra[kept]
        kept[:] = successor[kept]
        kept[empty] = removed[empty]  # now a loop on a state that leads nowhere, which `connect` drops
    return arcs


def add_self_loops(arcs: Arcs, loop_label: Array, loop_cost: Array) -> tuple[Arcs, Array]:
    """Puts each HMM state's loop after its outgoing transition, as Kaldi's `reorder` does.

    `loop_label` maps a label to its loop's, and `loop_cost` a loop's label to its cost. States are split
    until every path into one has read the same loop label last; that label, by state, is returned too.
    """
    order = np.argsort(arcs.source, kind="stable")
    first_arc = offsets_of(np.bincount(arcs.source, minlength=arcs.num_states))
    span = 2 * len(loop_cost)

    def leaving(keys: Array) -> tuple[Array, Array, Array]:
        """A key packs a state, the last loop label and whether the state has that loop."""
        counts = np.diff(first_arc)[keys // span]
        arc, origin = order[ranges(first_arc[keys // span], counts)], np.repeat(np.arange(len(keys)), counts)
        labels = arcs.ilabel[arc]
        memory = np.where(labels > 0, 2 * loop_label[labels] + 1, keys[origin] % span // 2 * 2)
        return arc, origin, arcs.target[arc].astype(np.int64) * span + memory

    emitting = arcs.ilabel > 0
    entered = arcs.target[emitting].astype(np.int64) * span + 2 * loop_label[arcs.ilabel[emitting]] + 1
    keys = frontier = np.union1d(entered, [arcs.start * span])
    while len(frontier := np.setdiff1d(leaving(frontier)[2], keys)):
        keys = np.union1d(keys, frontier)
    arc, origin, reached = leaving(keys)
    last_label, looped = keys % span // 2, np.flatnonzero(keys % 2)
    return Arcs(
        int(np.searchsorted(keys, arcs.start * span)),
        arcs.final_cost[keys // span],
        np.append(origin, looped),
        np.append(np.searchsorted(keys, reached), looped),
        np.append(arcs.ilabel[arc], last_label[looped]),
        np.append(arcs.olabel[arc], np.zeros_like(looped)),
        np.append(arcs.cost[arc], loop_cost[last_label[looped]]),
    ), last_label


def decoding_graph(lang: Lang, grammar: pynini.Fst, model: Hmm) -> tuple[Arcs, Array]:
    """HCLG whose input label k reads pdf k - 1, and the label that each of its states has read last."""
    num_pdfs, num_phones = model.num_pdfs, len(model.phones)
    # Words that share pdfs must still differ in their labels while the graph is determinised.
    arcs = compose_without_loops(lang, grammar, model, lambda phones, pdfs, _: pdfs * num_phones + phones)
    arcs = minimised(replace(arcs, ilabel=np.where(arcs.ilabel > 0, arcs.ilabel // num_phones + 1, 0)))
    loop_cost = np.append(0, model.transition_costs[np.arange(num_pdfs), model.phone_and_state[1]])
    return add_self_loops(arcs, np.arange(num_pdfs + 1), loop_cost)
