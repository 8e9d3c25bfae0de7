"""Pronunciation and silence probabilities, counted from alignments (after Chen et al. 2015)."""

from collections import Counter
from dataclasses import replace

import numpy as np

from l2asr._arrays import Array
from l2asr._recipe.acoustic.training import AlignedShard, total
from l2asr._recipe.workflow.step import Step
from l2asr._runtime.graphs.dictionary import Dictionary
from l2asr._runtime.graphs.lexicon import load_lang
from l2asr._runtime.graphs.utterance import NO_WORD

_PRONUNCIATION_PRIOR = 1.0  # in sightings, as is the next
_SILENCE_PRIOR = 8.0


def _count(ali_shard: AlignedShard) -> tuple[Array, Array, Array]:
    """Each pronunciation's uses, and the pauses after it within a sentence; and the pauses at the start."""
    alignment, lexicon = ali_shard.alignment(), load_lang(ali_shard.lang).lexicon().arrays
    entry, size = alignment.entry, len(lexicon.cost)
    ends = np.flatnonzero((entry != NO_WORD) & (alignment.place == np.diff(lexicon.phone_offsets)[entry] - 1))
    inner = ends[:-1][alignment.utterance[ends[:-1]] == alignment.utterance[ends[1:]]]
    gaps = np.stack([np.bincount(entry[inner], weights, size) for weights in (None, entry[inner + 1] == NO_WORD)])
    first = (np.diff(alignment.utterance, prepend=-1) > 0) & (alignment.phone > 0)
    return (
        np.bincount(entry[ends], minlength=size),
        gaps,
        np.array([first.sum(), (entry[first] == NO_WORD).sum()]),
    )


def with_counted_probabilities(step: Step, ali_shards: list[AlignedShard]) -> Dictionary:
    """A word's likeliest pronunciation costs nothing, since the search follows only one."""
    dictionary = load_lang(ali_shards[0].lang).dictionary
    uses, gaps, starts = total(step.map(_count, ali_shards))
    overall = (gaps[1].sum() + 1) / (gaps[0].sum() + 2)
    weights = [
        count + _PRONUNCIATION_PRIOR * entry.probability
        for entry, count in zip(dictionary.pronunciations, uses, strict=True)
    ]
    greatest: dict[str, float] = {}
    followed: Counter[str] = Counter()
    paused: Counter[str] = Counter()
    for entry, weight, (count, pauses) in zip(dictionary.pronunciations, weights, gaps.T.tolist(), strict=True):
        greatest[entry.word] = max(greatest.get(entry.word, 0), weight)
        followed[entry.word] += count
        paused[entry.word] += pauses
    entries = [
        entry._replace(
            probability=round(float(weight / greatest[entry.word]), 6) or 1e-6,
            silence_after=round(
                float((paused[entry.word] + _SILENCE_PRIOR * overall) / (followed[entry.word] + _SILENCE_PRIOR)),
                6,
            )
            or 1e-6,
        )
        for entry, weight in zip(dictionary.pronunciations, weights, strict=True)
    ]
    step.log(f"a pause follows {100 * overall:.1f}% of the words within a sentence")
    return replace(dictionary, pronunciations=entries, silence_at_start=float((starts[1] + 1) / (starts[0] + 2)))
