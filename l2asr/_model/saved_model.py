"""A model directory, checked, whose parts are read as they are needed."""

from functools import cached_property
from pathlib import Path
from typing import Any

from l2asr._acoustic.gmm_model import GmmModel
from l2asr._acoustic.kinds import read_model
from l2asr._acoustic.model import AcousticModel
from l2asr._arrays import Array
from l2asr._decoding.adaptation import Adapter
from l2asr._decoding.graph import read_graph
from l2asr._decoding.nbest import NBestPlan, Rescorer, language_models
from l2asr._decoding.search import Searcher, SearchOptions
from l2asr._features.context import delta_matrix
from l2asr._features.fmllr import FmllrOptions
from l2asr._features.mfcc import MfccOptions
from l2asr._features.vtln import WarpModel
from l2asr._formats.versioned import read_arrays
from l2asr._graphs.lexicon import Lang, load_lang
from l2asr._model import manifest
from l2asr._model.canonical import CanonicalLexicon


def _search_options(stored: dict[str, Any]) -> SearchOptions:
    return SearchOptions(**manifest.restored(stored, manifest.SEARCH_FIELDS))


class SavedModel:
    def __init__(self, directory: Path) -> None:
        self.manifest = manifest.read_manifest(directory)
        self.directory = directory.resolve()
        self.front_end: dict[str, Any] = self.manifest["front_end"]
        self.mfcc = MfccOptions(**manifest.restored(self.front_end["mfcc"], manifest.MFCC_FIELDS))
        self.search = _search_options(self.manifest["search"])

    @cached_property
    def warps(self) -> WarpModel | None:
        return WarpModel.read(self.directory / manifest.FRONT_END) if self.front_end["vtln"] else None

    @cached_property
    def projection(self) -> Array:
        if self.front_end["context"] == "deltas":
            return delta_matrix(self.mfcc.cepstra)
        return read_arrays(self.directory / manifest.FRONT_END / "projection.npz", "projection")["matrix"]

    @cached_property
    def acoustic(self) -> AcousticModel:
        return read_model(self.directory / manifest.ACOUSTIC_MODEL)

    @cached_property
    def lang(self) -> Lang:
        return load_lang(self.directory / manifest.LANG)

    @cached_property
    def canonical(self) -> CanonicalLexicon:
        rewritten = manifest.CANONICAL_LEXICON in self.manifest["files"]
        path = self.directory / manifest.CANONICAL_LEXICON if rewritten else None
        return CanonicalLexicon(self.lang.dictionary, path)

    @cached_property
    def searcher(self) -> Searcher:
        return Searcher(read_graph(self.directory / manifest.GRAPH), self.search)

    @cached_property
    def adapter(self) -> Adapter | None:
        if not (own := self.manifest["adaptation"]):
            return None
        return Adapter(
            GmmModel.read(
                self.directory / (manifest.ADAPTATION_MODEL if own["own_model"] else manifest.ACOUSTIC_MODEL)
            ),
            GmmModel.read(self.directory / manifest.UNADAPTED_MODEL),
            FmllrOptions(**manifest.restored(own["fmllr"], manifest.FMLLR_FIELDS)),
            _search_options(own["search"]),
            own["wordless_passes"],
            own["lattice_passes"],
        )

    @cached_property
    def adaptation_searcher(self) -> Searcher:
        own = self.manifest["adaptation"]
        graph = read_graph(self.directory / (manifest.ADAPTATION_GRAPH if own["own_graph"] else manifest.GRAPH))
        return Searcher(graph, _search_options(own["search"]))

    @cached_property
    def second_pass(self) -> NBestPlan | None:
        if not (own := self.manifest["second_pass"]):
            return None
        language_models.cache_clear()  # it goes by the path, where an earlier model may have been
        scale = own.get("acoustic_scale", 1 / own["lm_weight"])
        return NBestPlan(
            decoded=self.directory / manifest.GRAPH,
            lm=self.directory / manifest.LANGUAGE_MODEL,
            rescorers=[Rescorer(own["acoustic_model_name"], self.acoustic, self.directory / manifest.LANG, scale)],
            rescoring_lms=self.directory / manifest.RESCORING if own["rescoring_lms"] else None,
            size=own["sentences"],
            candidates=own["candidates"],
            lm_weight=own["lm_weight"],
            word_penalty=own["word_penalty"],
        )
