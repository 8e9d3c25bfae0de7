"""The decoding graph of the parallel models. Its labels read the learners' pdfs, then the columns of the paths."""

from collections import Counter
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from l2asr._arrays import Array
from l2asr._errors import UserError
from l2asr._formats.fst import Arcs
from l2asr._recipe.decoding.graph_writing import save_graph
from l2asr._recipe.graphs.grammar import word_grammar
from l2asr._recipe.graphs.hclg import add_self_loops, compose_without_loops, minimised
from l2asr._recipe.pronunciation.parallel.branching import STORED_COST, entry_costs
from l2asr._recipe.pronunciation.parallel.languages import Trained, check_same_features, monophone_pdfs
from l2asr._recipe.pronunciation.parallel.paths import (
    ANY,
    Context,
    Paths,
    StateBank,
    context_names,
    count_triphones,
    found_models,
)
from l2asr._recipe.pronunciation.parallel.replacement import read_map
from l2asr._recipe.workflow.step import Step
from l2asr._runtime.acoustic.gmm_model import GmmModel
from l2asr._runtime.graphs.hmm import SELF_LOOP_SCALE
from l2asr._runtime.graphs.lexicon import Lang, load_lang


def _add_paths(
    lang: Lang, num_pdfs: int, paths: Paths, used: set[Context], windows: list[list[int]], h: Arcs, last_label: int
) -> tuple[Arcs, int]:
    """H with a second way through each mapped triphone. It notes the mother tongue's models that it `used`."""
    names, num_phones = context_names(lang), len(lang.phones)
    sequences: dict[Context, list[int]] = {}
    rows, size = [], h.num_states
    for number, window in enumerate(windows):
        if len(window) != 3:
            continue
        context = names[window[0]], names[window[1]], names[window[2]]
        if context not in sequences:
            used.update(paths.l1_contexts(*context))
            sequences[context] = [paths.columns[context[1], *key] for key in enumerate(paths.pdfs(*context))]
        source, sequence = 0, sequences[context]
        for place, column in enumerate(sequence):
            target = 0 if place + 1 == len(sequence) else size
            rows.append((source, target, column, window[1], 0 if place else number))
            source, size = target, size + (target > 0)
    sources, targets, columns, phones, outputs = np.array(rows, np.int64).reshape(-1, 5).T
    new_last = (num_pdfs + len(paths.columns)) * num_phones
    return Arcs(
        0,
        np.append(h.final_cost, np.full(size - h.num_states, np.inf)),
        np.append(h.source, sources),
        np.append(h.target, targets),
        np.append(
            h.ilabel + (h.ilabel > last_label) * (new_last - last_label), (num_pdfs + columns) * num_phones + phones
        ),
        np.append(h.olabel, outputs),
        np.append(h.cost, -SELF_LOOP_SCALE * np.log(1 - paths.bank.stay[paths.column_pdfs[columns]])),
    ), new_last


def parallel_graph(lang: Lang, grammar: Any, model: GmmModel, paths: Paths) -> tuple[Arcs, Array, set[Context]]:
    """As hclg.decoding_graph, with both branches free of cost; and the mother tongue's models that are in it."""
    num_phones, used = len(model.phones), set[Context]()
    add_paths = partial(_add_paths, lang, model.num_pdfs, paths, used)
    arcs = compose_without_loops(lang, grammar, model, lambda phones, pdfs, _: pdfs * num_phones + phones, add_paths)
    arcs = minimised(replace(arcs, ilabel=np.where(arcs.ilabel > 0, arcs.ilabel // num_phones + 1, 0)))
    stay = np.concatenate([[1], StateBank.of(model).stay, paths.bank.stay[paths.column_pdfs]])
    return *add_self_loops(arcs, np.arange(len(stay)), -SELF_LOOP_SCALE * np.log(stay)), used


def _paths(step: Step, map_dir: Path, l1: Trained, mono: GmmModel) -> Paths:
    mapping, monophones = read_map(map_dir), monophone_pdfs(mono, l1.lang)
    needed = {name for spoken in mapping.values() for name in spoken}
    if lacking := needed - monophones.keys():
        raise UserError(f"{map_dir} names {min(lacking)}, which {l1.lang_dir} lacks. Make the map with that lang.")
    counts: Counter[Any] = sum(step.map(partial(count_triphones, l1.model), l1.ali_shards()), Counter())
    models = {context: found for context, found in found_models(counts).items() if context[1] in needed}
    for name in sorted(needed):
        models[ANY, name, ANY] = 0, tuple(l1.model.num_pdfs + pdf for pdf in monophones[name])
    return Paths(mapping, models, StateBank.of(l1.model, mono))


def make_parallel_graph(
    step: Step, lang_dir: Path, lm: Path, model_dir: Path, map_dir: Path, l1: Trained, l1_mono: Path
) -> None:
    lang, model, mono = load_lang(lang_dir), GmmModel.read(model_dir), replace(l1, model_dir=l1_mono).model
    for l1_model in (l1.model, mono):
        check_same_features(model, l1_model)
    paths = _paths(step, map_dir, l1, mono)
    arcs, last_label, used = parallel_graph(lang, word_grammar(lang, lm / "lm.arpa", step.settings), model, paths)
    arcs.cost += entry_costs(arcs, lang, model, paths, dict.fromkeys(paths.mapping, (0.0, STORED_COST)))
    save_graph(step.dir, lang, arcs, last_label, model, len(paths.columns))
    paths.write(step.dir)
    kinds = Counter(context.count(ANY) for context in used)
    step.log(f"{arcs.num_states} states, {len(arcs.source)} arcs")
    step.log(f"the paths use {kinds[0]} triphones, {kinds[1]} biphones and {kinds[2]} monophones of the mother tongue")
