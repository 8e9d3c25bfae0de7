"""One phoneme set for a speaker, chosen from the lattices of all their utterances."""

import numpy as np

from l2asr._runtime.decoding.graph import WordLabels
from l2asr._runtime.decoding.lattice import Lattice, best_path, word_lattice
from l2asr._runtime.decoding.search import SearchOptions

_EXCLUSION_COST = 1e4


def in_one_set(lattices: dict[str, Lattice], vocabulary: WordLabels, options: SearchOptions) -> dict[str, Lattice]:
    """Keeps the paths of the set with the least total cost. A lattice with no such path stays whole."""
    tags, scale = np.array(vocabulary.tags), 1 / options.lm_weight
    decoded = {name: lattice for name, lattice in lattices.items() if len(lattice.word)}

    def costs_within(tag: str, lattice: Lattice) -> np.ndarray:
        in_other_set = (tags != tag) & (tags != "")
        return lattice.costs(scale, options.word_penalty) + _EXCLUSION_COST * in_other_set[lattice.word]

    def regret(tag: str, lattice: Lattice) -> float:
        within, free = costs_within(tag, lattice), lattice.costs(scale, options.word_penalty)
        return within[best_path(lattice, within)].sum() - free[best_path(lattice, free)].sum()

    regrets = {
        tag: [regret(tag, lattice) for lattice in decoded.values()] for tag in sorted(set(vocabulary.tags) - {""})
    }
    # A set that was pruned from a lattice lost by the lattice beam, at least.
    chosen = min(regrets, key=lambda tag: np.minimum(regrets[tag], options.lattice_beam).sum())
    return lattices | {
        name: word_lattice(lattice, costs_within(chosen, lattice), options.lattice_beam)
        for (name, lattice), lost in zip(decoded.items(), regrets[chosen], strict=True)
        if lost < _EXCLUSION_COST / 2
    }
