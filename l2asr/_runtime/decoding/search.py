"""Search: Kaldi's LatticeSimpleDecoder over HCLG."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import kaldi_decoder
import numpy as np

from l2asr._arrays import Array
from l2asr._formats.fst import (
    arcs_from_bytes,
    constant_kaldi_fst,
    kaldi_fst_to_bytes,
)
from l2asr._runtime.acoustic.statistics import Posteriors
from l2asr._runtime.decoding.graph import Graph
from l2asr._runtime.decoding.lattice import Lattice, arc_posteriors, sort_raw_lattice, word_lattice
from l2asr._runtime.decoding.lookahead import scores_with_lookahead

_LEAST_POSTERIOR = 0.01


@dataclass(frozen=True)
class SearchOptions:
    beam: float
    lattice_beam: float
    lm_weight: float
    word_penalty: float
    lookahead: float
    retry_beam: float


class StateLattice(NamedTuple):
    lattice: Lattice
    pdf: Array  # by arc; -1 where it reads no frame
    frame: Array
    complete: bool  # whether its paths reach the end of a sentence


class Searcher:
    def __init__(self, graph: Graph, options: SearchOptions) -> None:
        self.graph, self.options = graph, options
        cost = graph.arcs.cost + options.word_penalty * (graph.arcs.olabel > 0)
        labels = graph.pair_labels if options.lookahead else graph.arcs.ilabel
        self._fst = constant_kaldi_fst(replace(graph.arcs, cost=cost, ilabel=labels))

    def search(self, log_likelihoods: Array) -> StateLattice | None:
        """From unscaled scores, [rows, pdfs]. None for an utterance with no rows, or no path."""
        options = self.options
        if not len(log_likelihoods):
            return None
        scores = (log_likelihoods - log_likelihoods.max(axis=1, keepdims=True)) / np.float32(options.lm_weight)
        if options.lookahead:
            scores = scores_with_lookahead(self.graph.bigram, scores, options.lookahead)
        decodable = kaldi_decoder.DecodableCtc(scores)
        for beam in sorted({options.beam, max(options.beam, options.retry_beam)}):
            config = kaldi_decoder.LatticeSimpleDecoderConfig(beam=beam, lattice_beam=options.lattice_beam)
            decoder = kaldi_decoder.LatticeSimpleDecoder(self._fst, config)
            if complete := decoder.decode(decodable):
                break
        found, raw = decoder.get_raw_lattice()
        if not found:
            return None
        lattice, labels, frame = sort_raw_lattice(arcs_from_bytes(kaldi_fst_to_bytes(raw)))
        pdf = (np.append(0, self.graph.bigram.after)[labels] if options.lookahead else labels) - 1
        # Put back the true costs, in place of those that steered the search.
        lattice.graph[lattice.word > 0] -= options.word_penalty
        lattice.acoustic[pdf >= 0] = -log_likelihoods[frame[pdf >= 0], pdf[pdf >= 0]]
        return StateLattice(lattice, pdf, frame, complete)

    def _costs(self, lattice: Lattice) -> Array:
        return lattice.costs(1 / self.options.lm_weight, self.options.word_penalty)

    def words(self, found: StateLattice | None) -> Lattice:
        if found is None:
            return Lattice.empty()
        return word_lattice(found.lattice, self._costs(found.lattice), self.options.lattice_beam)

    def pdf_posteriors(self, found: StateLattice) -> Posteriors:
        reading, size = found.pdf >= 0, len(self.graph.bigram.may_end)
        cells, cell = np.unique((found.frame * size + found.pdf)[reading], return_inverse=True)
        weight = np.bincount(cell, arc_posteriors(found.lattice, self._costs(found.lattice))[reading])
        return Posteriors(cells // size, cells % size, weight).where(weight > _LEAST_POSTERIOR)
