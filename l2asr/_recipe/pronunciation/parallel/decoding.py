"""Decodes each half of a speaker's utterances with the branch probabilities that the other half gives."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from l2asr._arrays import Array
from l2asr._errors import UserError
from l2asr._formats.versioned import read_json, write_json
from l2asr._jobs.local import working_on
from l2asr._recipe.decoding.decode import lattice_path
from l2asr._recipe.pronunciation.parallel.branching import STORED_COST, SegmentScorer, branch_probabilities, entry_costs
from l2asr._recipe.pronunciation.parallel.paths import Paths
from l2asr._recipe.shards import Shard, read_shards
from l2asr._recipe.workflow.roles import Role
from l2asr._recipe.workflow.step import Step
from l2asr._runtime.acoustic.aligner import AlignOptions, align_utterance
from l2asr._runtime.acoustic.gmm_model import GmmModel
from l2asr._runtime.decoding.graph import Graph, WordLabels, read_graph
from l2asr._runtime.decoding.lattice import best_path, read_lattices, write_lattices
from l2asr._runtime.decoding.search import Searcher, SearchOptions
from l2asr._runtime.graphs.lexicon import Lang, load_lang

BRANCHES_NAME = "branches.json"
_CLOSED = -1e6  # the log-likelihood in a path whose probability is 0


class ParallelSearcher:
    """The search under one set of branch probabilities."""

    def __init__(
        self,
        graph: Graph,
        lang: Lang,
        model: GmmModel,
        paths: Paths,
        p: Mapping[str, float],
        options: SearchOptions,
    ) -> None:
        # p is a transition of the HMM, and was estimated against its likelihoods, so it is scaled as they are.
        costs = {
            name: (-math.log(1 - share) / options.lm_weight, -math.log(share) / options.lm_weight - STORED_COST)
            for name, share in p.items()
        }
        arcs = replace(graph.arcs, cost=graph.arcs.cost + entry_costs(graph.arcs, lang, model, paths, costs))
        self.searcher = Searcher(replace(graph, arcs=arcs), options)
        self._model, self._paths, self._open = model, paths, paths.columns_of(p)

    def log_likelihoods(self, frames: Array) -> Array:
        paths, num_pdfs = self._paths, self._model.num_pdfs
        scores = np.full((len(frames), num_pdfs + len(paths.columns)), _CLOSED, np.float32)
        scores[:, :num_pdfs] = self._model.log_likelihoods(frames)
        scores[:, num_pdfs + self._open] = paths.bank.mixtures.log_likelihoods(frames, paths.column_pdfs[self._open])
        return scores


@dataclass(frozen=True)
class _Plan:
    lang: Path
    graph: Path
    model: GmmModel
    paths: Paths
    first_pass: Path
    transcripts: bool
    threshold: float
    search: SearchOptions
    align: AlignOptions
    out: Path


def _decode_shard(plan: _Plan, shard: Shard) -> tuple[list[dict[str, Any]], dict[str, str]]:
    """Each fold's probabilities, and how each utterance that was decoded anew came out."""
    lang, graph, options = load_lang(plan.lang), read_graph(plan.graph), plan.search
    lattices, frames = read_lattices(lattice_path(plan.first_pass, shard)), shard.load()
    if list(lattices) != shard.utterances:
        raise UserError(f"{plan.first_pass} holds other utterances than {shard.ark}. Decode those features first.")
    scorer, segments = SegmentScorer(lang, plan.model, plan.paths), []
    for number, (utterance, lattice) in enumerate(lattices.items()):
        working_on(utterance)
        if plan.transcripts:
            words = tuple(shard.transcripts[number].split())
        else:  # under the search's own weights, since the tuned ones have seen the dev transcripts
            arcs = best_path(lattice, lattice.costs(1 / options.lm_weight, options.word_penalty))
            words = graph.vocabulary.sentence(lattice.word[arcs])
        utterance_frames = frames[shard.frames_of(number)]
        alignment, _ = align_utterance(plan.model, lang.lexicon(), utterance_frames, words, plan.align)
        segments.append(list(scorer.segments(utterance_frames, alignment)))

    folds, outcomes = [], {}
    for speaker, numbers, _ in shard.by_speaker():
        for scored, adapting in ((numbers[::2], numbers[1::2]), (numbers[1::2], numbers[::2])):
            p = branch_probabilities((segment for number in adapting for segment in segments[number]), plan.threshold)
            folds.append({"speaker": speaker, "scored": [shard.utterances[number] for number in scored], "p": p})
            if not p:
                continue  # the model is then the first pass's, and so are the lattices
            parallel = ParallelSearcher(graph, lang, plan.model, plan.paths, p, options)
            for number in scored:
                working_on(utterance := shard.utterances[number])
                found = parallel.searcher.search(parallel.log_likelihoods(frames[shard.frames_of(number)]))
                lattices[utterance] = parallel.searcher.words(found)
                outcomes[utterance] = "empty" if found is None else "" if found.complete else "partial"
    write_lattices(lattice_path(plan.out, shard), lattices)
    return folds, outcomes


def decode_in_folds(
    step: Step, feats: Path, lang: Path, graph: Path, model_dir: Path, first_pass: Path, transcripts: bool
) -> None:
    settings, model, paths = step.settings, GmmModel.read(model_dir), Paths.read(graph)
    model.check_phones(load_lang(lang))
    stored = read_graph(graph)
    stored.check_model(model, len(paths.columns))
    step.adds(Role.UNSAVABLE, reason="its branch probabilities come from half of each speaker's utterances.")
    if stored.vocabulary != WordLabels.read(first_pass):
        raise UserError(f"{first_pass} has other words than {graph}. Decode the first pass with {lang}.")
    plan = _Plan(
        lang.resolve(),
        graph.resolve(),
        model,
        paths,
        first_pass.resolve(),
        transcripts,
        settings["parallel.threshold"],
        settings.fill(SearchOptions, settings["front_end.name"], "decode"),
        settings.fill(AlignOptions, "align"),
        step.dir.resolve(),
    )
    report, folds = read_json(first_pass / "decoding.json", "decoding report"), []
    for shard_folds, outcomes in step.map(partial(_decode_shard, plan), read_shards(feats), "decoding"):
        folds += shard_folds
        report["troubled"] = {name: kind for name, kind in (report["troubled"] | outcomes).items() if kind}
    stored.vocabulary.write(step.dir)
    write_json(step.dir / "decoding.json", "decoding report", report)
    write_json(step.dir / BRANCHES_NAME, "branch probabilities", {"transcripts": transcripts, "folds": folds})
    opened = [len(fold["p"]) for fold in folds]
    step.tell(f"{np.count_nonzero(opened)} of {len(folds)} folds take a mother-tongue path, {sum(opened)} paths in all")
