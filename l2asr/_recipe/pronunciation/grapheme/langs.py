"""Makes the lang directories of the grapheme systems, from the baseline's alignments."""

from collections.abc import Sequence
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np

from l2asr._arrays import Array
from l2asr._formats.versioned import write_json
from l2asr._recipe.acoustic.training import AlignedShard, aligned_shards, context_moments
from l2asr._recipe.acoustic.tree_building import grow_tree
from l2asr._recipe.pronunciation.grapheme.extension import coverage, extend_vowels, frequent_forms
from l2asr._recipe.pronunciation.grapheme.trees import forms_in_use, grapheme_questions
from l2asr._recipe.pronunciation.set_langs import carried_over, write_relabelled_lang
from l2asr._recipe.shards import Shard
from l2asr._recipe.workflow.step import Step
from l2asr._runtime.graphs.dictionary import Dictionary
from l2asr._runtime.graphs.lexicon import load_lang
from l2asr._runtime.graphs.utterance import NO_WORD

COVERAGE_NAME = "coverage.json"


def _uses(ali_shard: AlignedShard) -> Array:
    alignment, size = ali_shard.alignment(), len(load_lang(ali_shard.lang).dictionary.pronunciations)
    return np.bincount(alignment.entry[(alignment.entry != NO_WORD) & (alignment.place == 0)], minlength=size)


def _questions_asked(step: Step, shards: Sequence[Shard], full: Dictionary, ali: Path) -> list[frozenset[str]]:
    """By the tree of the system with all the extended vowels. Its Gaussians are not needed."""
    directory, front_end = step.scratch / "full", step.settings["front_end.name"]
    write_relabelled_lang(directory, full)
    lang, statistics = load_lang(directory), context_moments(step, carried_over(step, shards, directory, ali))
    leaves, least_frames = (step.settings[f"{front_end}.{name}"] for name in ("leaves", "least_leaf_frames"))
    questions = grapheme_questions(lang, grow_tree(lang, *statistics, leaves, least_frames))
    return [node.graphemes for nodes in questions.values() for node in nodes]


def write_grapheme_lang(
    step: Step, shards: Sequence[Shard], lang: Path, ali: Path, theta: float | None, tied: bool = False
) -> str:
    """With no θ, all the frequent extended vowels stay. Returns a line that sums it up."""
    canonical = load_lang(lang).dictionary
    uses = np.sum(list(step.map(_uses, aligned_shards(shards, lang, ali))), axis=0).tolist()
    dictionary = extend_vowels(canonical, frequent_forms(canonical, uses))
    if theta is not None:
        dictionary = extend_vowels(canonical, forms_in_use(_questions_asked(step, shards, dictionary, ali), theta))
    write_relabelled_lang(step.dir, replace(dictionary, tied_variants=tied))
    covered, variants = coverage(canonical, uses), dictionary.variants
    write_json(step.dir / COVERAGE_NAME, "spelling coverage", asdict(covered))
    if not variants:
        return "warning: the spelling rules are for ARPAbet vowels, and this lexicon has none, so nothing is extended"
    return f"{len(set(variants.values()))} vowels become {len(variants)}; {covered}"
