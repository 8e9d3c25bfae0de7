"""The mother tongue's path beside each of the learners' triphones (Minematsu 2003, section 4.2)."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from l2asr._arrays import Array, offsets_of
from l2asr._formats.versioned import read_arrays, read_json, write_arrays, write_json
from l2asr._recipe.acoustic.training import AlignedShard
from l2asr._recipe.pronunciation.parallel.languages import STATES
from l2asr._runtime.acoustic.alignment import UNALIGNED
from l2asr._runtime.acoustic.gmm import Mixtures
from l2asr._runtime.acoustic.gmm_model import GmmModel
from l2asr._runtime.graphs.lexicon import Lang, load_lang
from l2asr._runtime.graphs.tree import find_pdfs

Spoken = tuple[str, ...]  # phonemes of the mother tongue
Context = tuple[str, str, str]  # left, central and right phoneme
States = tuple[int, ...]

# No phoneme has these names, which hold a space. A pause is also an utterance's edge.
PAUSE, ANY = "a pause", "any phoneme"
_LEAST_SIGHTINGS = 3  # for a triphone or a biphone to count as found
_PATHS_NAME, _BANK_NAME = "paths.json", "l1_states.npz"


@dataclass(frozen=True)
class StateBank:
    """The pdfs of several models, numbered one model after another."""

    mixtures: Mixtures
    stay: Array  # by pdf: the probability of its self-loop

    @classmethod
    def of(cls, *models: GmmModel) -> "StateBank":
        sizes = np.concatenate([np.diff(model.mixtures.offsets) for model in models])
        names = ("weights", "means", "variances")
        joined = (np.concatenate([getattr(model.mixtures, name) for model in models]) for name in names)
        stay = [model.transitions[np.arange(len(model.transitions)), model.phone_and_state[1]] for model in models]
        return cls(Mixtures(offsets_of(sizes), *joined), np.concatenate(stay))


def context_names(lang: Lang) -> list[str]:
    """By phone id."""
    return [
        PAUSE if phoneme < 0 or silent else lang.phonemes[phoneme]
        for phoneme, silent in zip(lang.phoneme_of_phone, lang.is_silence, strict=True)
    ]


def count_triphones(model: GmmModel, ali_shard: AlignedShard) -> Counter[tuple[Context, States]]:
    """How often each triphone was spoken with each sequence of tied states."""
    alignment, names = ali_shard.alignment(), context_names(load_lang(ali_shard.lang))
    speech = (alignment.phone != UNALIGNED) & ~model.is_silence[alignment.phone]
    triphones = alignment.contexts(model.is_silence)[offsets_of(alignment.length)[:-1][speech], :3]
    contexts = np.column_stack([np.repeat(triphones, STATES, axis=0), np.tile(np.arange(STATES), len(triphones))])
    pdfs = find_pdfs(model.tree, contexts).reshape(-1, STATES)
    return Counter(
        ((names[left], names[centre], names[right]), tuple(states))
        for (left, centre, right), states in zip(triphones.tolist(), pdfs.tolist(), strict=True)
    )


def found_models(counts: Mapping[tuple[Context, States], int]) -> dict[Context, tuple[int, States]]:
    """The triphones and biphones with enough sightings: their number, and the tied states that they took most."""
    seen: dict[Context, Counter[States]] = defaultdict(Counter)
    for ((left, centre, right), states), count in counts.items():
        for context in ((left, centre, right), (left, centre, ANY), (ANY, centre, right)):
            seen[context][states] += count
    return {
        context: (sightings.total(), sightings.most_common(1)[0][0])
        for context, sightings in seen.items()
        if sightings.total() >= _LEAST_SIGHTINGS
    }


@dataclass(frozen=True)
class Paths:
    mapping: Mapping[str, Spoken]
    models: Mapping[Context, tuple[int, States]]  # as from found_models, and a monophone under (ANY, phoneme, ANY)
    bank: StateBank

    def l1_contexts(self, left: str, centre: str, right: str) -> list[Context]:
        """The best model that was found for each phoneme of a triphone's path; none if it has no path."""
        before, after = (self.mapping.get(name, (PAUSE if name == PAUSE else ANY,)) for name in (left, right))
        phonemes = (before[-1], *self.mapping.get(centre, ()), after[0])
        return [self._backed_off(*context) for context in zip(phonemes, phonemes[1:], phonemes[2:], strict=False)]

    def _backed_off(self, left: str, centre: str, right: str) -> Context:
        if ANY not in (left, right) and (left, centre, right) in self.models:
            return left, centre, right
        biphones = [context for context in ((left, centre, ANY), (ANY, centre, right)) if context in self.models]
        return max(biphones, key=lambda context: self.models[context][0], default=(ANY, centre, ANY))

    def pdfs(self, left: str, centre: str, right: str) -> list[int]:
        return [pdf for context in self.l1_contexts(left, centre, right) for pdf in self.models[context][1]]

    @cached_property
    def columns(self) -> dict[tuple[str, int, int], int]:
        """Numbers each (learners' phoneme, place in its path, pdf), so that a graph's labels tell whose path it is."""
        by_centre: dict[str, set[tuple[int, int]]] = defaultdict(set)
        for (_, centre, _), (_, states) in self.models.items():
            by_centre[centre].update(enumerate(states))
        keys = [
            (phoneme, STATES * number + state, pdf)
            for phoneme, spoken in self.mapping.items()
            for number, name in enumerate(spoken)
            for state, pdf in sorted(by_centre[name])
        ]
        return {key: column for column, key in enumerate(keys)}

    @cached_property
    def column_pdfs(self) -> Array:
        return np.array([pdf for _, _, pdf in self.columns], np.int64)

    def columns_of(self, phonemes: Iterable[str], first_only: bool = False) -> Array:
        wanted = set(phonemes)
        found = [n for (name, place, _), n in self.columns.items() if name in wanted and not (first_only and place)]
        return np.array(found, np.int64)

    def write(self, directory: Path) -> None:
        models = [[*context, count, states] for context, (count, states) in self.models.items()]
        write_json(directory / _PATHS_NAME, "parallel paths", {"mapping": self.mapping, "models": models})
        write_arrays(directory / _BANK_NAME, "states", {"stay": self.bank.stay} | self.bank.mixtures.__getstate__())

    @classmethod
    def read(cls, directory: Path) -> "Paths":
        fields = read_json(directory / _PATHS_NAME, "parallel paths")
        arrays = read_arrays(directory / _BANK_NAME, "states")
        stay = arrays.pop("stay")
        return cls(
            {name: tuple(spoken) for name, spoken in fields["mapping"].items()},
            {(left, centre, right): (count, tuple(states)) for left, centre, right, count, states in fields["models"]},
            StateBank(Mixtures(**arrays), stay),
        )
