"""Forced alignment, with Kaldi's FasterDecoder."""

from collections.abc import Sequence
from dataclasses import dataclass

import kaldi_decoder
import kaldifst
import numpy as np

from l2asr._arrays import Array
from l2asr._formats.fst import Arcs, arcs_to_bytes, kaldi_fst_from_bytes
from l2asr._runtime.acoustic.alignment import Alignment
from l2asr._runtime.acoustic.model import AcousticModel
from l2asr._runtime.graphs.lexicon import Lexicon
from l2asr._runtime.graphs.utterance import StateGraph, expand_sentences

ALIGNMENT_SCALE = 0.1


@dataclass(frozen=True)
class AlignOptions:
    beam: float = 10.0
    retry_beam: float = 40.0


def best_state_path(
    graph: StateGraph, scores: Array, columns: Array, beams: Sequence[float], open_end: bool = False
) -> tuple[Array | None, int]:
    """The node of each frame, and how many beams were too narrow. `columns` maps nodes to those of `scores`."""
    final_cost = np.full(len(graph.pdf), 0 if open_end else np.inf, np.float32)
    final_cost[graph.end_node] = graph.end_cost
    arcs = Arcs(0, final_cost, graph.source, graph.target, columns[graph.target] + 1, graph.target, graph.cost)
    fst, decodable = kaldi_fst_from_bytes(arcs_to_bytes(arcs)), kaldi_decoder.DecodableCtc(scores)
    for attempt, beam in enumerate(beams):
        decoder = kaldi_decoder.FasterDecoder(fst, kaldi_decoder.FasterDecoderOptions(beam=beam, min_active=0))
        decoder.decode(decodable)
        if decoder.reached_final():
            return np.array(kaldifst.get_linear_symbol_sequence(decoder.get_best_path()[1])[2]), attempt
    return None, len(beams)


def align_utterance(
    model: AcousticModel,
    lexicon: Lexicon,
    frames: Array,
    words: Sequence[str],
    options: AlignOptions,
    number: int = 0,
) -> tuple[Alignment, bool]:
    """The alignment, in rows of the model's scores, and whether it needed the retry beam."""
    if not len(frames):
        return Alignment.missing(number, 0), False
    graph = expand_sentences(model, lexicon, [words])
    pdfs, columns = np.unique(np.maximum(graph.pdf, 0), return_inverse=True)
    return align_scores(graph, model.log_likelihoods(frames, pdfs), columns, options, number)


def align_scores(
    graph: StateGraph, scores: Array, columns: Array, options: AlignOptions, number: int = 0, open_end: bool = False
) -> tuple[Alignment, bool]:
    """`columns` maps the graph's nodes to those of `scores`. With an `open_end`, the rows may end before the words."""
    scaled = scores * np.float32(ALIGNMENT_SCALE)
    nodes, misses = best_state_path(graph, scaled, columns, (options.beam, options.retry_beam), open_end)
    if nodes is None:
        return Alignment.missing(number, len(scores)), True
    state = graph.state[nodes]
    starts = np.flatnonzero(np.diff(nodes - state, prepend=-1))
    first, lengths = nodes[starts], np.diff(starts, append=len(nodes))
    utterance = np.full(len(starts), number)
    return Alignment(utterance, graph.phone[first], graph.entry[first], graph.place[first], lengths, state), misses > 0
