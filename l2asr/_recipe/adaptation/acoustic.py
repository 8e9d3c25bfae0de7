"""Applies the chosen ways of adapting to a native acoustic model, one after another."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from l2asr._arrays import Array
from l2asr._errors import UserError
from l2asr._formats.versioned import write_json
from l2asr._recipe.acoustic.shard_alignment import alignment_path
from l2asr._recipe.acoustic.training import AlignedShard, TrainOptions, aligned_shards, realign, total, train_triphones
from l2asr._recipe.adaptation import mother_tongue
from l2asr._recipe.adaptation.borrowing import borrowed_shards
from l2asr._recipe.adaptation.confusions import acoustic_variants, count_confusions, phoneme_counts
from l2asr._recipe.adaptation.eigenvoices import eigenvoice_means, speakers_means
from l2asr._recipe.adaptation.map_estimate import map_estimate
from l2asr._recipe.adaptation.mllr import MllrOptions, mllr_means
from l2asr._recipe.adaptation.selection import minutes_in
from l2asr._recipe.adaptation.state_interpolation import interpolate_states
from l2asr._recipe.shards import Shard, read_shards
from l2asr._recipe.workflow.step import Step
from l2asr._runtime.acoustic.gmm_model import GmmModel
from l2asr._runtime.acoustic.model import MODEL_NAME
from l2asr._runtime.acoustic.statistics import Posteriors, gaussian_moments
from l2asr._runtime.graphs.lexicon import Lang, load_lang

L1_WAYS = frozenset({"l1_fixed", "l1_least_squares", "l1_eigenvoices"})


@dataclass(frozen=True)
class Sources:
    """The directories that adaptation starts from. Each optional one is named like its flag."""

    lang: Path
    native: Path
    native_mono: Path | None = None
    native_feats: Path | None = None
    l1_feats: Path | None = None
    l1_lang: Path | None = None
    l1_mono: Path | None = None

    def needed(self, name: str) -> Path:
        if (path := getattr(self, name)) is None:
            raise UserError(f"the ways in adaptation.ways need --{name.replace('_', '-')}. Give it, or choose others.")
        return path


def _shard_moments(model: GmmModel, ali_shard: AlignedShard) -> tuple[Array, float]:
    return gaussian_moments(model.mixtures, ali_shard.shard.load(), Posteriors.of_alignment(ali_shard.pdfs(model)))


def _with_means(model: GmmModel, means: Array) -> GmmModel:
    return replace(model, mixtures=replace(model.mixtures, means=means.astype(np.float32)))


def _phoneme_of_gaussians(model: GmmModel, lang: Lang) -> Array:
    return lang.phoneme_of_phone[model.phone_and_state[0]][model.mixtures.pdf_of_gaussian]


class _Adapter:
    def __init__(self, step: Step, sources: Sources, shards: Sequence[Shard]) -> None:
        self.step, self.sources, self.lang = step, sources, load_lang(sources.lang)
        self.native = GmmModel.read(sources.native)
        self.native.check_phones(self.lang)
        if shards[0].dim != self.native.mixtures.dim:
            raise UserError(f"{shards[0].ark.parent} has other features than {sources.native}. Give plain deltas.")
        self._parts = [AlignedShard(shard, sources.lang.resolve(), step.scratch) for shard in shards]
        self._aligned_by: GmmModel | None = None
        self.report: dict[str, object] = {"minutes": round(minutes_in(shards), 2)}

    def learners(self, model: GmmModel) -> list[AlignedShard]:
        """Their speech, as this model aligns it."""
        if model is not self._aligned_by:
            self._parts, _ = realign(self.step, model, self._parts, self.step.scratch, label="aligning")
            self._aligned_by = model
        return self._parts

    def natives(self) -> list[AlignedShard]:
        shards = read_shards(self.sources.needed("native_feats"))
        return [
            AlignedShard(shard, self.lang.directory, alignment_path(self.sources.native, shard)) for shard in shards
        ]

    def moments(self, model: GmmModel, ali_shards: list[AlignedShard] | None = None) -> Array:
        """Of the learners' speech, unless other parts are given."""
        moments, log_likelihood = total(
            self.step.map(partial(_shard_moments, model), ali_shards or self.learners(model))
        )
        self.step.log(f"log-likelihood {log_likelihood / max(moments[:, -1].sum(), 1):.3f} a frame")
        return moments

    def find_variants(self) -> dict[int, int]:
        monophones, ali_shards = GmmModel.read(self.sources.needed("native_mono")), self.learners(self.native)
        variants = acoustic_variants(
            count_confusions(self.step, ali_shards, monophones, self.lang, phoneme_counts(ali_shards))
        )
        named = {self.lang.phonemes[phoneme]: self.lang.phonemes[other] for phoneme, other in variants.items()}
        self.report["acoustic_variants"] = named
        self.step.tell(f"acoustic variants: {', '.join(map(' as '.join, named.items())) or 'none'}")
        return variants

    def pool_roots(self, variants: Mapping[int, int]) -> GmmModel:
        """Kim 2010, 3.3.1, step 3: native triphones again, where a phoneme's trees also get its variant's frames."""
        ali_shards = self.natives()
        ali_shards += borrowed_shards(
            ali_shards, self.lang, variants, {same: same for same in range(len(self.lang.phonemes))}
        )
        options = replace(self.step.settings.fill(TrainOptions, "tri"), realignments=0)
        return train_triphones(self.step, ali_shards, options)[0]

    def mllr(
        self, model: GmmModel, variants: Mapping[int, int], ali_shards: list[AlignedShard] | None = None
    ) -> GmmModel:
        options, phoneme = self.step.settings.fill(MllrOptions, "adaptation"), _phoneme_of_gaussians(model, self.lang)
        pools = [
            (np.flatnonzero(phoneme == target), np.flatnonzero(phoneme == other)) for target, other in variants.items()
        ]
        adapted = model
        for _ in range(self.step.settings["adaptation.passes"]):
            adapted = _with_means(model, mllr_means(model.mixtures, self.moments(adapted, ali_shards), options, pools))
        return adapted

    def map(self, model: GmmModel, ali_shards: list[AlignedShard] | None = None) -> GmmModel:
        adapted, prior_frames = model, self.step.settings["adaptation.map_prior_frames"]
        for _ in range(self.step.settings["adaptation.passes"]):
            adapted = replace(
                model, mixtures=map_estimate(model.mixtures, self.moments(adapted, ali_shards), prior_frames)
            )
        return adapted

    def mother_tongue_speech(self, model: GmmModel) -> tuple[list[AlignedShard], Array]:
        """Kim 2010, 3.2.2, step 1: its speech in the target's phonemes, and which Gaussians have a substitute there."""
        l1_dir, l1_mono = self.sources.needed("l1_lang"), self.sources.needed("l1_mono")
        l1_lang, settings = load_lang(l1_dir), self.step.settings
        given = {}
        if path := settings.path("adaptation.substitutes_file"):
            given = mother_tongue.read_substitutes(path, settings["input.encoding"], self.lang, l1_lang)
            self.step.also_read(path)
        l1_shards = aligned_shards(read_shards(self.sources.needed("l1_feats")), l1_dir, l1_mono)
        confusions = count_confusions(
            self.step, self.learners(model), GmmModel.read(l1_mono), l1_lang, phoneme_counts(l1_shards)
        )
        substitutes = mother_tongue.commonest(confusions) | given
        if not substitutes:
            raise UserError(
                "no phoneme of the mother tongue was recognised in the learners' speech. Raise adaptation.minutes."
            )
        self.report["substitutes"] = {self.lang.phonemes[l2]: l1_lang.phonemes[l1] for l2, l1 in substitutes.items()}
        # As a context, a phoneme that was never recognised counts as a pause, as the silences do.
        ali_shards = borrowed_shards(l1_shards, self.lang, substitutes, mother_tongue.commonest(confusions.T))
        return ali_shards, np.isin(_phoneme_of_gaussians(model, self.lang), list(substitutes))

    def eigenvoices(self, model: GmmModel) -> GmmModel:
        l1_speech, has_substitute = self.mother_tongue_speech(model)
        l1_voices = np.where(has_substitute[:, None], speakers_means(self.step, model, l1_speech), model.mixtures.means)
        voices = np.concatenate([speakers_means(self.step, model, self.natives()), l1_voices])
        adapted, count = model, self.step.settings["adaptation.eigenvoices"]
        for _ in range(self.step.settings["adaptation.passes"]):
            adapted = _with_means(model, eigenvoice_means(model.mixtures, voices, self.moments(adapted), count))
        self.report["voices"] = {"native": len(voices) - len(l1_voices), "mother_tongue": len(l1_voices)}
        return adapted

    def interpolate(self, model: GmmModel, least_squares: bool) -> GmmModel:
        l2_means, (l1_speech, has_substitute) = model.mixtures.means, self.mother_tongue_speech(model)
        l1_means = self.map(self.mllr(model, {}, l1_speech), l1_speech).mixtures.means
        if least_squares:
            phoneme, moments = _phoneme_of_gaussians(model, self.lang), self.moments(model) * has_substitute[:, None]
            weights = mother_tongue.least_squares_weights(model.mixtures, l1_means, moments, phoneme)
            used = np.unique(phoneme[has_substitute])
            self.report["weights"] = {self.lang.phonemes[number]: weights[number].round(3).tolist() for number in used}
            means = weights[phoneme, :1] * l2_means + weights[phoneme, 1:] * l1_means
        else:
            means = mother_tongue.fixed_weight_means(l2_means, l1_means, self.step.settings["adaptation.target_weight"])
        return _with_means(model, np.where(has_substitute[:, None], means, l2_means))


def adapt_model(step: Step, sources: Sources, shards: Sequence[Shard], ways: Collection[str]) -> GmmModel:
    """Writes the model, and adaptation.json with what was learned on the way."""
    if len(l1_ways := sorted(L1_WAYS.intersection(ways))) > 1:
        raise UserError(f"adaptation.ways has both {l1_ways[0]} and {l1_ways[1]}. Keep one of them.")
    adapter = _Adapter(step, sources, shards)
    model = adapter.native
    variants = adapter.find_variants() if "pooled_roots" in ways or "variant_classes" in ways else {}
    if "pooled_roots" in ways:
        model = adapter.pool_roots(variants)
    if "l1_eigenvoices" in ways:
        model = adapter.eigenvoices(model)
    elif l1_ways:
        model = adapter.interpolate(model, "l1_least_squares" in ways)
    if "states" in ways:
        model = interpolate_states(step, model, adapter.learners(model))
    if "mllr" in ways or "variant_classes" in ways:
        model = adapter.mllr(model, variants if "variant_classes" in ways else {})
    if "map" in ways:
        model = adapter.map(model)
    model.write(step.dir / MODEL_NAME)
    write_json(step.dir / "adaptation.json", "adaptation report", {"ways": sorted(ways)} | adapter.report)
    return model
