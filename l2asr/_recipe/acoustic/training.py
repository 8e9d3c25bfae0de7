"""Viterbi training. Each pass is a map over shards and a sum of their statistics."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from l2asr._arrays import Array
from l2asr._errors import UserError
from l2asr._formats.versioned import write_json
from l2asr._recipe.acoustic.shard_alignment import (
    EVERY_UTTERANCE,
    align_equally,
    align_shard,
    alignment_path,
    read_alignment,
)
from l2asr._recipe.acoustic.tree_building import grow_tree
from l2asr._recipe.acoustic.update import reestimate, reestimate_transitions, single_gaussians, split_gaussians
from l2asr._recipe.shards import Shard
from l2asr._recipe.sums import sum_by
from l2asr._recipe.workflow.seeds import SEED
from l2asr._recipe.workflow.step import Step
from l2asr._runtime.acoustic.aligner import AlignOptions
from l2asr._runtime.acoustic.alignment import UNALIGNED, Alignment
from l2asr._runtime.acoustic.gmm_model import GmmModel
from l2asr._runtime.acoustic.model import MODEL_NAME, AcousticModel
from l2asr._runtime.acoustic.statistics import Posteriors, expand, gaussian_moments
from l2asr._runtime.graphs.dictionary import Dictionary
from l2asr._runtime.graphs.hmm import Hmm
from l2asr._runtime.graphs.lexicon import DICTIONARY_NAME, Lang, load_lang
from l2asr._runtime.graphs.tree import Tree, find_pdfs, monophone_tree

_TREE_SEEDS = 1000  # for each value of training.seed
_GROWING_SHARE = 0.7  # of the iterations; the rest settle the full-sized model


@dataclass(frozen=True)
class TrainOptions:
    gaussians: int
    iterations: int
    realignments: int
    variance_prior: float
    leaves: int = 0
    least_leaf_frames: int = 0
    tree_seed: int = 0  # above 0, for a control: another tree on the same data


@dataclass(frozen=True)
class AlignedShard:
    """A shard with its current alignment. A model of several phoneme sets has one for each set."""

    shard: Shard
    lang: Path
    ali: Path
    tag: str | None = None
    weights: Array | None = None  # by phone: what a frame counts for, where several sets' alignments all have it

    # Whether aligning it finds only the phones, and divides each evenly. From a flat start, a free search gives
    # a phone's steady part to its first or last state, by chance, and the triphones never recover from that.
    even_states: bool = False

    def alignment(self) -> Alignment:
        return read_alignment(self.ali, self.shard)

    def frame_weights(self, alignment: Alignment) -> Array:
        by_segment = np.ones(len(alignment.phone)) if self.weights is None else self.weights[alignment.phone]
        return np.repeat(by_segment, alignment.length).astype(np.float32)

    def pdfs(self, model: Hmm) -> Array:
        return self.alignment().pdfs(model.tree, model.is_silence)


# Called between iterations; it may change the features, and the model with them.
FrontEndUpdate = Callable[[int, GmmModel, list[AlignedShard]], tuple[GmmModel, list[AlignedShard]]]


def aligned_shards(shards: Sequence[Shard], lang: Path, ali: Path) -> list[AlignedShard]:
    spelled, aligned = load_lang(lang).dictionary, Dictionary.read(ali / DICTIONARY_NAME)
    if [entry[:2] for entry in spelled.pronunciations] != [entry[:2] for entry in aligned.pronunciations]:
        raise UserError(f"{ali} was aligned with other pronunciations than {lang} has. Run steps/align.py with {lang}.")
    return [AlignedShard(shard, lang.resolve(), alignment_path(ali, shard)) for shard in shards]


def total(results: Iterable[tuple[Any, ...]]) -> list[Any]:
    """Adds up the jobs' statistics, member by member, in float64 and as they arrive."""
    sums: list[Any] = []
    for result in results:
        sums = [old + new for old, new in zip(sums or [np.float64(0)] * len(result), result, strict=True)]
    return sums


def _align(
    model: AcousticModel, options: AlignOptions, sample: slice, ali_shard: AlignedShard
) -> tuple[int, list[str]]:
    lexicon = load_lang(ali_shard.lang).lexicon(ali_shard.tag)
    alignment, retries = align_shard(model, lexicon, ali_shard.shard, ali_shard.shard.load(), options, sample)
    (alignment.evened(model.is_silence) if ali_shard.even_states else alignment).write(ali_shard.ali)
    unaligned = {ali_shard.shard.utterances[number] for number in alignment.utterance[alignment.phone == UNALIGNED]}
    return retries, [name for name in ali_shard.shard.utterances[sample] if name in unaligned]


def realign(
    step: Step,
    model: AcousticModel,
    ali_shards: list[AlignedShard],
    directory: Path,
    sample: slice = EVERY_UTTERANCE,
    label: str = "",
) -> tuple[list[AlignedShard], dict[str, Any]]:
    """The shards with new alignments in `directory`, and the counts of retries and failures."""
    ali_shards = [
        replace(ali_shard, ali=alignment_path(directory, ali_shard.shard, ali_shard.tag)) for ali_shard in ali_shards
    ]
    options = step.settings.fill(AlignOptions, "align")
    results = list(step.map(partial(_align, model, options, sample), ali_shards, label))
    tried = sum(len(ali_shard.shard.utterances[sample]) for ali_shard in ali_shards)
    retried, failed = sum(count for count, _ in results), [name for _, names in results for name in names]
    step.log(f"aligned {tried} utterances: {retried} needed the retry beam, {len(failed)} failed")
    if len(failed) == tried:
        raise UserError(f"{step.out}: no utterance could be aligned. Check that the transcripts match the recordings.")
    return ali_shards, {"utterances": tried, "retried": retried, "failed": failed}


def write_final_alignments(step: Step, model: AcousticModel, ali_shards: list[AlignedShard]) -> list[AlignedShard]:
    ali_shards, report = realign(step, model, ali_shards, step.dir, label="aligning")
    write_json(step.dir / "alignment.json", "alignment report", report)
    load_lang(ali_shards[0].lang).dictionary.write(step.dir / DICTIONARY_NAME)
    if report["failed"]:
        count = f"{len(report['failed'])} of {report['utterances']}"
        step.tell(f"{count} utterances could not be aligned; {step.out}/alignment.json names them")
    return ali_shards


def _accumulate(model: GmmModel, ali_shard: AlignedShard) -> tuple[Array, Array, float]:
    alignment = ali_shard.alignment()
    pdfs = alignment.pdfs(model.tree, model.is_silence)
    weights = ali_shard.frame_weights(alignment)
    posteriors = Posteriors.of_alignment(pdfs)._replace(weight=weights[pdfs >= 0])
    moments, log_likelihood = gaussian_moments(model.mixtures, ali_shard.shard.load(), posteriors)
    return moments, alignment.transition_counts(pdfs, model.num_pdfs, weights), log_likelihood


def iterate(
    step: Step,
    model: GmmModel,
    ali_shards: list[AlignedShard],
    options: TrainOptions,
    realign_at: dict[int, slice],
    update_front_end: FrontEndUpdate | None = None,
) -> tuple[GmmModel, list[AlignedShard]]:
    """`realign_at` maps an iteration to the utterances of each shard that are aligned anew before it."""
    rng = np.random.default_rng([step.settings[SEED], options.tree_seed])
    first_size, growing = model.num_pdfs, max(1, int(options.iterations * _GROWING_SHARE))
    for iteration in step.progress(range(options.iterations), "training"):
        if iteration in realign_at:
            ali_shards, _ = realign(step, model, ali_shards, step.scratch, realign_at[iteration])
        if update_front_end:
            model, ali_shards = update_front_end(iteration, model, ali_shards)
        moments, transitions, log_likelihood = total(step.map(partial(_accumulate, model), ali_shards))
        size, per_frame = len(moments), log_likelihood / transitions.sum()
        step.log(f"iteration {iteration}: {size} Gaussians, log-likelihood {per_frame:.3f} a frame")
        mixtures = reestimate(model.mixtures, moments, options.variance_prior)
        if iteration < growing:
            target = first_size + (options.gaussians - first_size) * (iteration + 1) // growing
            mixtures = split_gaussians(mixtures, transitions.sum(axis=1), target, rng)
        model = replace(model, mixtures=mixtures, transitions=reestimate_transitions(model.transitions, transitions))
    model.write(step.dir / MODEL_NAME)
    return model, ali_shards


def _context_moments(ali_shard: AlignedShard) -> tuple[Array, Array]:
    lang = load_lang(ali_shard.lang)
    contexts = ali_shard.alignment().contexts(lang.is_silence)
    aligned = contexts[:, 1] != UNALIGNED
    keys = np.ravel_multi_index(tuple(contexts[aligned].T), _context_shape(len(lang.phones)))
    seen, group = np.unique(keys, return_inverse=True)
    moments = sum_by(group, expand(ali_shard.shard.load()[aligned]), len(seen))
    if ali_shard.weights is not None:
        moments *= ali_shard.weights[np.unravel_index(seen, _context_shape(len(lang.phones)))[1], None]
    return seen, moments.astype(np.float32)


def _context_shape(num_phones: int) -> tuple[int, ...]:
    return (num_phones, num_phones, num_phones, 8)


def context_moments(step: Step, ali_shards: list[AlignedShard]) -> tuple[Array, Array]:
    """Each seen (left, phone, right, state), and the moments of its frames."""
    keys, moments = np.zeros(0, np.int64), np.zeros((0, 2 * ali_shards[0].shard.dim + 1))
    for new_keys, new_moments in step.map(_context_moments, ali_shards):
        if len(unseen := np.setdiff1d(new_keys, keys, assume_unique=True)):
            at = np.searchsorted(keys, unseen)
            keys, moments = np.insert(keys, at, unseen), np.insert(moments, at, 0, axis=0)
        moments[np.searchsorted(keys, new_keys)] += new_moments
    if not len(keys):
        raise UserError(f"{step.out}: every recording is too short for its transcript. Check that they match.")
    shape = _context_shape(len(load_lang(ali_shards[0].lang).phones))
    return np.column_stack(np.unravel_index(keys, shape)), moments


def _start_equally(ali_shard: AlignedShard) -> None:
    align_equally(load_lang(ali_shard.lang), ali_shard.shard).write(ali_shard.ali)


def _first_model(lang: Lang, tree: Tree, shard: Shard, contexts: Array, moments: Array) -> GmmModel:
    mixtures = single_gaussians(sum_by(find_pdfs(tree, contexts), moments, tree.num_pdfs))
    return GmmModel.start(lang, tree, mixtures, shard.frame_seconds)


def _flat_start_schedule(step: Step, options: TrainOptions, utterances: int) -> dict[int, slice]:
    """Boundaries move most at first, so realignments thin out; and a sample of the corpus is enough to move them."""
    spread = np.linspace(0, 1, options.realignments, endpoint=False) ** 1.7 * options.iterations
    *early, last = np.minimum(np.maximum(spread, np.arange(len(spread))), options.iterations - 1).astype(int).tolist()
    stride = max(1, round(utterances / step.settings["mono.early_utterances"]))
    # The samples take turns, or the model would settle on the habits of one of them.
    samples = {at: slice((step.settings[SEED] + turn) % stride, None, stride) for turn, at in enumerate(early)}
    return samples | {last: EVERY_UTTERANCE}


def train_monophones(
    step: Step, shards: Sequence[Shard], lang_dir: Path, ali: Path | None = None
) -> tuple[GmmModel, list[AlignedShard]]:
    """From a flat start or, given alignments, from those alone."""
    options, lang = step.settings.fill(TrainOptions, "mono"), load_lang(lang_dir)
    if ali:
        ali_shards, realign_at = aligned_shards(shards, lang_dir, ali), {}
        options = replace(options, iterations=max(2, options.iterations // 2))
    else:
        start = partial(AlignedShard, lang=lang_dir.resolve(), even_states=step.settings["mono.even_states"])
        ali_shards = [start(shard, ali=alignment_path(step.scratch, shard)) for shard in shards]
        list(step.map(_start_equally, ali_shards))
        realign_at = _flat_start_schedule(step, options, sum(len(shard.utterances) for shard in shards))
    tree = monophone_tree(lang.phoneme_of_phone, lang.topologies)
    model = _first_model(lang, tree, shards[0], *context_moments(step, ali_shards))
    return iterate(step, model, ali_shards, options, realign_at)


def train_triphones(
    step: Step, ali_shards: list[AlignedShard], options: TrainOptions, update_front_end: FrontEndUpdate | None = None
) -> tuple[GmmModel, list[AlignedShard]]:
    lang = load_lang(ali_shards[0].lang)
    contexts, moments = context_moments(step, ali_shards)
    tree_seed = options.tree_seed and options.tree_seed + _TREE_SEEDS * step.settings[SEED]
    tree = grow_tree(lang, contexts, moments, options.leaves, options.least_leaf_frames, tree_seed)
    step.log(f"{len(contexts)} contexts seen; the tree has {tree.num_pdfs} leaves")
    model = _first_model(lang, tree, ali_shards[0].shard, contexts, moments)
    schedule = np.linspace(0, options.iterations, options.realignments + 2)[1:-1]
    return iterate(
        step, model, ali_shards, options, {int(iteration): EVERY_UTTERANCE for iteration in schedule}, update_front_end
    )


def train_first_triphones(step: Step, ali_shards: list[AlignedShard]) -> tuple[GmmModel, list[AlignedShard]]:
    """From monophones' alignments. Each further round starts anew, from the phones as the last one found them."""
    options = step.settings.fill(TrainOptions, "tri")
    for _ in range(step.settings["tri.rounds"] - 1):
        model, ali_shards = train_triphones(step, ali_shards, options)
        even = [replace(ali_shard, even_states=step.settings["mono.even_states"]) for ali_shard in ali_shards]
        ali_shards = [
            replace(ali_shard, even_states=False) for ali_shard in realign(step, model, even, step.scratch)[0]
        ]
    return train_triphones(step, ali_shards, options)
