"""The HMMs of an acoustic model without their output distributions: all that a graph needs to know of it."""

import hashlib
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from l2asr._arrays import Array
from l2asr._errors import UserError
from l2asr._runtime.graphs.lexicon import Lang
from l2asr._runtime.graphs.tree import Tree, root_of_pdfs

SELF_LOOP_SCALE = 0.1  # Kaldi's: durations count for as little as the acoustics do


@dataclass(frozen=True)
class Hmm:
    """Kaldi's `tree` and transition model. A pdf is a tied state: a leaf of the tree."""

    phones: list[str]  # the phone table, from <eps> on
    is_silence: Array  # [phones], bool
    tree: Tree
    transitions: Array  # [pdfs, next state]: probabilities

    @cached_property
    def num_pdfs(self) -> int:
        return len(self.transitions)

    @cached_property
    def phone_and_state(self) -> tuple[Array, Array]:
        """For each pdf, one of the phones that share its root, and its HMM state."""
        return first_use(self.tree)

    @cached_property
    def is_silence_pdf(self) -> Array:
        return self.is_silence[self.phone_and_state[0]]

    @cached_property
    def transition_costs(self) -> Array:
        """As in Kaldi's graphs: staying or leaving is scaled, and the choice among the ways to leave is not."""
        pdfs, state = np.arange(self.num_pdfs), self.phone_and_state[1]
        stay = self.transitions[pdfs, state]
        with np.errstate(divide="ignore"):
            costs = -np.log(self.transitions) + (1 - SELF_LOOP_SCALE) * np.log(1 - stay)[:, None]
        costs[pdfs, state] = -SELF_LOOP_SCALE * np.log(stay)
        return costs

    @cached_property
    def tree_checksum(self) -> str:
        """The same for two models just when their pdfs mean the same, so that one graph serves both."""
        digest = hashlib.sha256("\n".join(self.phones).encode())
        for array in self.tree:
            digest.update(np.array([*array.shape, *array.ravel().tolist()], "<i8").tobytes())
        return digest.hexdigest()

    def check_phones(self, lang: Lang) -> None:
        if lang.phones != self.phones:
            raise UserError(
                f"{lang.directory}/phones.txt is not the phone table that this model was trained with. "
                "Give the model's own lang directory."
            )

    def hmm_arrays(self) -> dict[str, Any]:
        """This class's share of a model's file."""
        arrays = {"phones": self.phones, "is_silence": self.is_silence, "transitions": self.transitions}
        return arrays | {f"tree_{name}": array for name, array in self.tree._asdict().items()}


def hmm_fields(arrays: dict[str, Any]) -> tuple[list[str], Array, Tree, Array]:
    """The inverse of `Hmm.hmm_arrays`."""
    tree = Tree(*(arrays[f"tree_{name}"] for name in Tree._fields))
    return arrays["phones"].tolist(), arrays["is_silence"], tree, arrays["transitions"]


def first_use(tree: Tree) -> tuple[Array, Array]:
    roots, first = np.unique(tree.roots, return_index=True)
    phone, state = np.unravel_index(first[roots >= 0][root_of_pdfs(tree)], tree.roots.shape)
    return phone, state
