"""Finds a new speaker's fMLLR transform without transcripts, from the posteriors of rough passes.

The wordless passes sum over the bigram of tied states that the graph reduces to, with no search. They cannot
adapt towards a wrong word, and on speechocean762 they do as well as lattices.
"""

from dataclasses import dataclass

import numpy as np

from l2asr._arrays import Array, offsets_of
from l2asr._jobs.local import working_on
from l2asr._runtime.acoustic.gmm_model import GmmModel
from l2asr._runtime.acoustic.statistics import Posteriors
from l2asr._runtime.decoding.search import Searcher, SearchOptions
from l2asr._runtime.features.fmllr import FmllrEstimator, FmllrOptions, apply_affine, identity
from l2asr._runtime.graphs.state_bigram import StateBigram, likelihoods_of, state_posteriors

_LEAST_POSTERIOR = 0.02
_WORDLESS_SCALE = 0.1
_ENOUGH_SECONDS = 600  # a transform is well estimated long before ten minutes


def wordless_posteriors(bigram: StateBigram, scores: Array) -> Posteriors:
    """From unscaled scores, [frames, pdfs]."""
    table = state_posteriors(bigram, likelihoods_of(scores * np.float32(_WORDLESS_SCALE)))
    frame, pdf = np.nonzero(table > _LEAST_POSTERIOR)
    return Posteriors(frame, pdf, table[frame, pdf])


@dataclass(frozen=True)
class Adapter:
    model: GmmModel
    unadapted: GmmModel
    fmllr: FmllrOptions
    search: SearchOptions
    wordless_passes: int
    lattice_passes: int

    def transform(self, searcher: Searcher, utterances: dict[str, Array]) -> Array:
        """One speaker's, from their features by utterance."""
        transform = identity(self.model.mixtures.dim)
        starts = offsets_of([len(frames) for frames in utterances.values()]).tolist()
        enough = round(_ENOUGH_SECONDS / self.model.frame_seconds)
        used = [(*item, start) for item, start in zip(utterances.items(), starts, strict=False) if start < enough]
        estimator, everything = (
            FmllrEstimator(self.model, self.fmllr),
            np.concatenate([frames for _, frames, _ in used]),
        )
        for number in range(self.wordless_passes + self.lattice_passes):
            mixtures, found = (self.model if number else self.unadapted).mixtures, []
            for name, frames, start in used:
                working_on(name)
                scores = mixtures.log_likelihoods(apply_affine(transform, frames))
                if aligned := self._posteriors(searcher, scores, wordless=number < self.wordless_passes):
                    found.append(aligned._replace(frame=aligned.frame + start))
            if found:
                posteriors = Posteriors(*map(np.concatenate, zip(*found, strict=True)))
                transform = estimator.estimate(everything, transform, posteriors)
        return transform

    def _posteriors(self, searcher: Searcher, scores: Array, wordless: bool) -> Posteriors | None:
        if wordless and len(scores):
            return wordless_posteriors(searcher.graph.bigram, scores)
        found = searcher.search(scores)
        return searcher.pdf_posteriors(found) if found else None
