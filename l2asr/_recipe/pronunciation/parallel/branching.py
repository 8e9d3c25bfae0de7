"""A speaker's probability of taking each phoneme's mother-tongue path (Minematsu 2003, section 4.3)."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

import numpy as np

from l2asr._arrays import Array, offsets_of
from l2asr._formats.fst import Arcs
from l2asr._recipe.pronunciation.parallel.languages import STATES
from l2asr._recipe.pronunciation.parallel.paths import Paths, StateBank, context_names
from l2asr._runtime.acoustic.alignment import Alignment
from l2asr._runtime.acoustic.gmm_model import GmmModel
from l2asr._runtime.graphs.lexicon import Lang
from l2asr._runtime.graphs.tree import find_pdfs

# What a stored graph charges for entering a path, so that its look-ahead expects few to be taken.
STORED_COST = 2.5
# p stays below 1, and needs a few segments, so that one odd sound cannot shut out the learners' own model.
_PROBABILITIES = np.arange(1, 20) / 20
_LEAST_SEGMENTS = 3


class Segment(NamedTuple):
    phoneme: str
    frames: int
    l2: float  # the log-likelihood under the learners' triphone
    l1: float  # and under the path beside it


def sequence_log_likelihood(scores: Array, stay: Array) -> float:
    """Of the best way through left-to-right states, from scores by frame and state; -inf if the frames are too few."""
    sums = np.cumsum(np.vstack([np.zeros(len(stay)), scores + np.log(stay)]), axis=0)
    left = np.append(0, np.full(len(scores), -np.inf))  # the best way to have left the last state, by frames read
    for column in sums.T:
        left = np.append(-np.inf, column[1:] + np.maximum.accumulate(left - column)[:-1])
    return float(left[-1] + np.log((1 - stay) / stay).sum())


class SegmentScorer:
    def __init__(self, lang: Lang, model: GmmModel, paths: Paths) -> None:
        self._names, self._model, self._l2_bank, self._paths = context_names(lang), model, StateBank.of(model), paths

    def segments(self, frames: Array, alignment: Alignment) -> Iterator[Segment]:
        """Those of one utterance whose phoneme has a path."""
        if alignment.num_unaligned:
            return
        starts = offsets_of(alignment.length)[:-1]
        triphones = alignment.contexts(self._model.is_silence)[starts, :3].tolist()
        for triphone, phone_frames in zip(triphones, np.split(frames, starts[1:]), strict=True):
            left, centre, right = (self._names[phone] for phone in triphone)
            if l1_pdfs := self._paths.pdfs(left, centre, right):
                pdfs = find_pdfs(self._model.tree, np.array([[*triphone, state] for state in range(STATES)]))
                scores = (
                    sequence_log_likelihood(bank.mixtures.log_likelihoods(phone_frames, states), bank.stay[states])
                    for bank, states in ((self._l2_bank, pdfs), (self._paths.bank, np.array(l1_pdfs)))
                )
                yield Segment(centre, len(phone_frames), *scores)


def branch_probabilities(segments: Iterable[Segment], threshold: float) -> dict[str, float]:
    """The p that maximises the sum of log((1 - p) L2 + p L1), where that gains more than `threshold` a frame."""
    by_phoneme = defaultdict(list)
    for segment in segments:
        by_phoneme[segment.phoneme].append((segment.frames, segment.l1 - segment.l2))
    found = {}
    for phoneme, rows in sorted(by_phoneme.items()):
        (frames, advantage), p = np.array(rows).T, _PROBABILITIES[:, None]
        gains = np.logaddexp(np.log(1 - p), np.log(p) + advantage).sum(axis=1) / frames.sum()
        if len(rows) >= _LEAST_SEGMENTS and gains.max() > threshold:
            found[phoneme] = float(p[gains.argmax(), 0])
    return found


def entry_costs(
    arcs: Arcs, lang: Lang, model: GmmModel, paths: Paths, costs: Mapping[str, tuple[float, float]]
) -> Array:
    """By arc, from each phoneme's costs of entering its own triphones and their paths."""
    num_pdfs, (phone, state) = model.num_pdfs, model.phone_and_state
    by_label, names = np.zeros(1 + num_pdfs + len(paths.columns), np.float32), np.array(context_names(lang))[phone]
    for phoneme, (l2, l1) in costs.items():
        by_label[1 + np.flatnonzero((names == phoneme) & (state == 0))] = l2
        by_label[1 + num_pdfs + paths.columns_of([phoneme], first_only=True)] = l1
    return by_label[arcs.ilabel] * (arcs.source != arcs.target)
