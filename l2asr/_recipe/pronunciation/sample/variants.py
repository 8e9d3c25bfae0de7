"""A control for a set: the canonical lexicon, with the set's merges as pronunciation variants."""

import heapq
from collections.abc import Mapping
from dataclasses import replace

from l2asr._recipe.pronunciation.sample.contrasts import Contrasts
from l2asr._runtime.graphs.dictionary import Dictionary, Pronunciation
from phoneme_set import PhonemeSet

_MOST_VARIANTS = 16  # of a pronunciation
_LEAST_SHARE = 0.02

Choices = Mapping[str, Mapping[str, float]]  # by phoneme: what may be said for it, and how probably


def choices_of(phonemes: list[str], sample: Contrasts, phoneme_set: PhonemeSet) -> Choices:
    """Within each cluster, at the sample's own rates."""
    choices = {}
    for members in phoneme_set.clusters.values():
        for due in members:
            rates = sample.rates[phonemes.index(due)]
            others = {other: float(rates[phonemes.index(other)]) for other in members if other != due}
            shares = {due: 1 - max(others.values(), default=0)} | others
            choices[due] = {phoneme: max(share, _LEAST_SHARE) for phoneme, share in shares.items()}
    return choices


def _variants(entry: Pronunciation, choices: Choices) -> list[Pronunciation]:
    likeliest: list[tuple[float, tuple[str, ...]]] = [(1.0, ())]
    for phone in entry.phones:
        options = choices.get(phone, {phone: 1.0}).items()
        longer = [(so_far * share, (*phones, said)) for so_far, phones in likeliest for said, share in options]
        likeliest = heapq.nlargest(_MOST_VARIANTS, longer)
    scale = entry.probability / likeliest[0][0]
    return [
        entry._replace(phones=phones, probability=max(round(scale * share, 6), 1e-6)) for share, phones in likeliest
    ]


def with_variants(dictionary: Dictionary, choices: Choices) -> Dictionary:
    """Sorted, so that a variant which two pronunciations give keeps the higher probability."""
    found = sorted(variant for entry in dictionary.pronunciations for variant in _variants(entry, choices))
    kept = {entry[:2]: entry for entry in [*dictionary.pronunciations, *found]}
    return replace(dictionary, pronunciations=list(kept.values()))
