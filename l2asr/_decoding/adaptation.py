"""Finds a new speaker's fMLLR transform without transcripts, from the posteriors of rough passes.

The wordless passes sum over the bigram of tied states that the graph reduces to, with no search. They cannot
adapt towards a wrong word, and on speechocean762 they do as well as lattices.
"""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from l2asr._acoustic.gmm_model import GmmModel
from l2asr._acoustic.statistics import Posteriors
from l2asr._arrays import Array, offsets_of
from l2asr._decoding.graph import read_graph
from l2asr._decoding.search import Searcher, SearchOptions, load_searcher
from l2asr._features.fmllr import FmllrEstimator, FmllrOptions, apply_affine, identity
from l2asr._features.sat import UNADAPTED_MODEL_NAME, write_transforms
from l2asr._graphs.state_bigram import StateBigram, likelihoods_of, state_posteriors
from l2asr._jobs.local import working_on
from l2asr._shards import Shard, read_shards, transform_shards, write_index
from l2asr._workflow.roles import Role
from l2asr._workflow.settings import Settings
from l2asr._workflow.step import Step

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

    @classmethod
    def read(cls, directory: Path, settings: Settings) -> "Adapter":
        search = settings.fill(SearchOptions, "adapt", "sat", "decode")
        return cls(
            GmmModel.read(directory),
            GmmModel.read(directory / UNADAPTED_MODEL_NAME),
            settings.fill(FmllrOptions, "fmllr"),
            replace(search, retry_beam=0),
            settings["adapt.wordless_passes"],
            settings["adapt.lattice_passes"],
        )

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


def _adapt_shard(adapter: Adapter, graph: Path, out: Path, shard: Shard) -> Array:
    searcher, frames, transforms = load_searcher(graph, adapter.search), shard.load(), {}
    for speaker, numbers, span in shard.by_speaker():
        utterances = {shard.utterances[number]: frames[shard.frames_of(number)] for number in numbers}
        transforms[speaker] = adapter.transform(searcher, utterances)
        frames[span] = apply_affine(transforms[speaker], frames[span])
    write_transforms(out, shard, transforms)
    return frames


def adapt_features(step: Step, feats: Path, model: Path, graph: Path) -> Sequence[Shard]:
    adapter = Adapter.read(model, step.settings)
    read_graph(graph).check_model(adapter.model)
    step.adds(
        Role.SPEAKER_TRANSFORM,
        wordless_passes=adapter.wordless_passes,
        lattice_passes=adapter.lattice_passes,
        fmllr=asdict(adapter.fmllr),
        search=asdict(adapter.search),
    )
    adapt = partial(_adapt_shard, adapter, graph.resolve(), step.dir.resolve())
    shards = transform_shards(step, read_shards(feats), adapt, step.dir, "adapting")
    write_index(step, shards)
    return shards
