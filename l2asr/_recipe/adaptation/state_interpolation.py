"""Interpolation among a native model's own states (Kim 2010, 3.2.1, after Steidl et al. 2004)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from l2asr._arrays import Array, offsets_of, ranges
from l2asr._recipe.acoustic.training import AlignedShard
from l2asr._recipe.workflow.step import Step
from l2asr._runtime.acoustic.gmm import Mixtures
from l2asr._runtime.acoustic.gmm_model import GmmModel

_CANDIDATES = 10  # the survey's N
_EM_ITERATIONS = 20
_LEAST_WEIGHT = 0.05  # a lighter partner would only slow the search
_MOST_FRAMES = 500  # of a state, from each shard

Partners = tuple[Array, Array]  # pdfs, the state's own first, and their weights


@dataclass(frozen=True)
class PartnerOptions:
    partners: int
    partner_prior_frames: float


def interpolation_weights(likelihoods: Array, prior_frames: float) -> Array:
    """By EM, from [frames, states]. The first state also gets so many imaginary frames."""
    weights = np.full(likelihoods.shape[1], 1 / likelihoods.shape[1])
    for _ in range(_EM_ITERATIONS):
        shares = likelihoods * weights
        counts = (shares / shares.sum(axis=1, keepdims=True)).sum(axis=0)
        counts[0] += prior_frames
        weights = counts / counts.sum()
    return weights


def choose_partners(log_likelihoods: Array, state: int, options: PartnerOptions) -> Partners:
    """Step 2, from the scores of one state's frames under every state that may be its partner. Gives columns."""
    likelihoods = np.exp(log_likelihoods - log_likelihoods.max(axis=1, keepdims=True), dtype=float) + 1e-30
    likeliest = np.argsort(-likelihoods.sum(axis=0), kind="stable")
    candidates = likeliest[likeliest != state][:_CANDIDATES]

    def fit_beside(candidate: int) -> float:
        pair = likelihoods[:, [state, candidate]]
        return float(np.log(pair @ interpolation_weights(pair, options.partner_prior_frames)).sum())

    chosen = np.array([state, *sorted(candidates, key=fit_beside, reverse=True)[: options.partners]])
    weights = interpolation_weights(likelihoods[:, chosen], options.partner_prior_frames)
    kept = (weights >= _LEAST_WEIGHT) | (chosen == state)
    return chosen[kept], weights[kept] / weights[kept].sum()


def interpolated(model: GmmModel, partners: Sequence[Partners]) -> GmmModel:
    """Eq. 1, with all the model's Gaussians as the codebook. `partners` has an item for each pdf."""
    mixtures, (pdfs, weights) = model.mixtures, map(np.concatenate, zip(*partners, strict=True))
    sizes, starts = np.diff(mixtures.offsets)[pdfs], offsets_of([len(chosen) for chosen, _ in partners])[:-1]
    gaussians = ranges(mixtures.offsets[pdfs], sizes)
    mixed = Mixtures(
        offsets_of(np.add.reduceat(sizes, starts)),
        (np.repeat(weights, sizes) * mixtures.weights[gaussians]).astype(np.float32),
        mixtures.means[gaussians],
        mixtures.variances[gaussians],
    )
    transitions = np.add.reduceat(weights[:, None] * model.transitions[pdfs], starts).astype(model.transitions.dtype)
    return replace(model, mixtures=mixed, transitions=transitions)


def _speech_frames(model: GmmModel, ali_shard: AlignedShard) -> tuple[Array, Array]:
    pdfs = ali_shard.pdfs(model)
    spread = (np.flatnonzero(pdfs == pdf) for pdf in np.flatnonzero(~model.is_silence_pdf))
    rows = np.concatenate([rows[:: len(rows) // _MOST_FRAMES + 1] for rows in spread])
    return ali_shard.shard.load()[rows], pdfs[rows]


def interpolate_states(step: Step, model: GmmModel, ali_shards: Sequence[AlignedShard]) -> GmmModel:
    """A partner has the same place in its phone as the state, so that their transitions mean the same."""
    options, place = step.settings.fill(PartnerOptions, "adaptation"), model.phone_and_state[1]
    frames, pdfs = map(np.concatenate, zip(*step.map(partial(_speech_frames, model), ali_shards), strict=True))
    partners = [(np.array([pdf]), np.ones(1)) for pdf in range(model.num_pdfs)]
    for pdf in np.unique(pdfs).tolist():
        allowed = np.flatnonzero((place == place[pdf]) & ~model.is_silence_pdf)
        scores = model.log_likelihoods(frames[pdfs == pdf], allowed)
        columns, weights = choose_partners(scores, int(np.searchsorted(allowed, pdf)), options)
        partners[pdf] = allowed[columns], weights
    step.log(f"{sum(len(chosen) > 1 for chosen, _ in partners)} of {model.num_pdfs} states have partners")
    return interpolated(model, partners)
