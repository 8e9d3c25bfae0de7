"""Rewrites lang/ for phoneme sets, and carries the canonical alignments over to train on."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from l2asr._arrays import Array, ranges
from l2asr._errors import UserError
from l2asr._formats.versioned import read_arrays, write_arrays
from l2asr._recipe.acoustic.shard_alignment import alignment_path
from l2asr._recipe.acoustic.training import AlignedShard, TrainOptions, aligned_shards, total, train_triphones
from l2asr._recipe.graphs.lang import write_lang
from l2asr._recipe.pronunciation.multi import tagged_dictionary
from l2asr._recipe.shards import Shard
from l2asr._recipe.workflow.step import Step
from l2asr._runtime.acoustic.alignment import UNALIGNED
from l2asr._runtime.acoustic.gmm_model import GmmModel
from l2asr._runtime.graphs.dictionary import Dictionary
from l2asr._runtime.graphs.lexicon import DICTIONARY_NAME, Lang, load_lang
from l2asr._settings import Settings
from phoneme_set import PhonemeSet

_COUNTERPARTS_NAME = "counterparts.npz"


def _write(out: Path, canonical: Dictionary, dictionary: Dictionary, sets: Mapping[str, PhonemeSet]) -> None:
    """Beside the lang, each canonical pronunciation's position in it, for each set."""
    write_lang(out, dictionary)
    positions = {
        (dictionary.forms.get(entry.word, (entry.word, None)), entry.phones): position
        for position, entry in enumerate(dictionary.pronunciations)
    }

    def counterpart(word: str, tag: str, phones: tuple[str, ...]) -> int:
        shared = positions.get(((word, None), phones))
        return positions[(word, tag), phones] if shared is None else shared

    entries = [
        [counterpart(entry.word, tag, phoneme_set.rewrite(entry.phones)) for entry in canonical.pronunciations]
        for tag, phoneme_set in sets.items()
    ]
    write_arrays(out / _COUNTERPARTS_NAME, "counterparts", {"tags": list(sets), "entries": np.array(entries)})


def write_set_lang(out: Path, canonical: Dictionary, phoneme_set: PhonemeSet) -> None:
    _write(out, canonical, canonical.rewritten(phoneme_set.rewrite), {"": phoneme_set})


def write_relabelled_lang(out: Path, dictionary: Dictionary) -> None:
    """For a dictionary with the canonical one's pronunciations, in their order, under other phone names."""
    write_lang(out, dictionary)
    entries = np.arange(len(dictionary.pronunciations))[None]
    write_arrays(out / _COUNTERPARTS_NAME, "counterparts", {"tags": [""], "entries": entries})


def write_multi_lang(out: Path, canonical: Dictionary, sets: Mapping[str, PhonemeSet]) -> float:
    """Returns the share of the words that all the sets say alike."""
    dictionary, tagged = tagged_dictionary(canonical, sets)
    _write(out, canonical, dictionary, tagged.sets)
    return tagged.shared_fraction


def _respell(task: tuple[AlignedShard, Array, AlignedShard]) -> None:
    canonical, entries, ali_shard = task
    canonical.alignment().respelled(entries, load_lang(ali_shard.lang)).write(ali_shard.ali)


def carried_over(step: Step, shards: Sequence[Shard], lang: Path, ali: Path, name: str = "") -> list[AlignedShard]:
    """Shards aligned in `lang`, from alignments in the lang that it was rewritten from, or in itself.

    `name` keeps the files of one call from those of another.
    """
    if not (lang / _COUNTERPARTS_NAME).is_file():
        return aligned_shards(shards, lang, ali)
    counterparts = read_arrays(lang / _COUNTERPARTS_NAME, "counterparts")
    tags, entries = counterparts["tags"].tolist(), counterparts["entries"]
    if entries.shape[1] != len(Dictionary.read(ali / DICTIONARY_NAME).pronunciations):
        raise UserError(f"{lang} was not rewritten from the lang of {ali}. Rewrite it from that one.")
    tasks = []
    for shard in shards:
        canonical = AlignedShard(shard, ali, alignment_path(ali, shard))
        for tag, set_entries in zip(tags, entries, strict=True):
            path = alignment_path(step.scratch, shard, name + tag)
            tasks.append((canonical, set_entries, AlignedShard(shard, lang.resolve(), path, tag or None)))
    list(step.map(_respell, tasks))
    return [ali_shard for _, _, ali_shard in tasks]


def _sets_with_each_phone(lang: Lang) -> Array:
    counts = np.zeros(len(lang.phones))
    for tag in lang.tags:
        arrays = lang.lexicon(tag).arrays
        starts = arrays.phone_offsets[arrays.entries]
        used = arrays.phones[ranges(starts, arrays.phone_offsets[arrays.entries + 1] - starts)]
        counts += np.isin(lang.unit_of_phone, lang.unit_of_phone[used])
    return np.where(lang.is_silence, len(lang.tags), np.maximum(counts, 1))


def _speech_frames(ali_shard: AlignedShard) -> tuple[float, float]:
    """As they are weighted, and as they are."""
    alignment = ali_shard.alignment()
    speech = (alignment.phone != UNALIGNED) & ~load_lang(ali_shard.lang).is_silence[alignment.phone]
    weights = ali_shard.frame_weights(alignment)[np.repeat(speech, alignment.length)]
    return float(weights.sum()), len(weights)


def _for_several_sets(
    step: Step, ali_shards: list[AlignedShard], options: TrainOptions
) -> tuple[list[AlignedShard], TrainOptions]:
    """Every frame is seen once for each set, so a sighting counts for a part of it.

    Each phone gets all of its frames once, as in a system of its own, and the model grows with their sum.
    """
    lang = load_lang(ali_shards[0].lang)
    if not step.settings["multi.full_size"]:
        return [
            replace(ali_shard, weights=np.full(len(lang.phones), 1 / len(lang.tags))) for ali_shard in ali_shards
        ], options
    weights = 1 / _sets_with_each_phone(lang)
    ali_shards = [replace(ali_shard, weights=weights) for ali_shard in ali_shards]
    weighted, seen = total(step.map(_speech_frames, ali_shards))
    growth = len(lang.tags) * weighted / max(seen, 1)
    return ali_shards, replace(
        options, leaves=round(growth * options.leaves), gaussians=round(growth * options.gaussians)
    )


def set_options(settings: Settings, section: str = "") -> TrainOptions:
    """The size and schedule of the front end's own model, or of the one that `section` names."""
    options = settings.fill(TrainOptions, section or settings["front_end.name"])
    return replace(options, realignments=max(options.realignments, settings["sets.realignments"]))


def train_like_baseline(
    step: Step, shards: Sequence[Shard], lang: Path, ali: Path, tree_seed: int = 0, section: str = ""
) -> GmmModel:
    """Triphones on the front end's finished features."""
    ali_shards = carried_over(step, shards, lang, ali)
    options = replace(set_options(step.settings, section), tree_seed=tree_seed)
    if load_lang(lang).tags:
        ali_shards, options = _for_several_sets(step, ali_shards, options)
    return train_triphones(step, ali_shards, options)[0]
