"""An acoustic model: the tree, each pdf's mixture and transitions, and the phone table they refer to."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from l2asr._acoustic.gmm import Mixtures
from l2asr._acoustic.tree import Tree, root_of_pdfs
from l2asr._arrays import Array
from l2asr._errors import UserError
from l2asr._formats.versioned import read_arrays, write_arrays
from l2asr._graphs.lexicon import Lang

MODEL_NAME = "final.npz"
SELF_LOOP_SCALE = 0.1  # Kaldi's: durations count for as little as the acoustics do


@dataclass(frozen=True)
class AcousticModel:
    phones: list[str]
    is_silence: Array  # by phone
    tree: Tree
    transitions: Array  # by pdf and next state: probabilities
    mixtures: Mixtures

    @classmethod
    def start(cls, lang: Lang, tree: Tree, mixtures: Mixtures) -> "AcousticModel":
        """With the topology's own transition probabilities."""
        phone, state = _first_use(tree)
        return cls(lang.phones, lang.is_silence, tree, lang.topologies[phone, state], mixtures)

    @cached_property
    def phone_and_state(self) -> tuple[Array, Array]:
        """For each pdf, one of the phones that share its root, and its HMM state."""
        return _first_use(self.tree)

    @cached_property
    def is_silence_pdf(self) -> Array:
        return self.is_silence[self.phone_and_state[0]]

    @cached_property
    def transition_costs(self) -> Array:
        """As in Kaldi's graphs: staying or leaving is scaled, and the choice among the ways to leave is not."""
        pdfs, state = np.arange(len(self.transitions)), self.phone_and_state[1]
        stay = self.transitions[pdfs, state]
        with np.errstate(divide="ignore"):
            costs = -np.log(self.transitions) + (1 - SELF_LOOP_SCALE) * np.log(1 - stay)[:, None]
        costs[pdfs, state] = -SELF_LOOP_SCALE * np.log(stay)
        return costs

    def check_phones(self, lang: Lang) -> None:
        if lang.phones != self.phones:
            raise UserError(
                f"{lang.directory}/phones.txt is not the phone table that this model was trained with. "
                "Give the model's own lang directory."
            )

    def write(self, path: Path) -> None:
        arrays = {"phones": self.phones, "is_silence": self.is_silence, "transitions": self.transitions}
        arrays |= {f"tree_{name}": array for name, array in self.tree._asdict().items()}
        write_arrays(path, "acoustic model", arrays | self.mixtures.__getstate__())

    @classmethod
    def read(cls, path: Path) -> "AcousticModel":
        """From a model's file, or from the folder that a training step wrote."""
        arrays = read_arrays(path / MODEL_NAME if path.is_dir() else path, "acoustic model")
        tree = Tree(*(arrays[f"tree_{name}"] for name in Tree._fields))
        mixtures = Mixtures(*(arrays[name] for name in ("offsets", "weights", "means", "variances")))
        return cls(arrays["phones"].tolist(), arrays["is_silence"], tree, arrays["transitions"], mixtures)


def _first_use(tree: Tree) -> tuple[Array, Array]:
    roots, first = np.unique(tree.roots, return_index=True)
    phone, state = np.unravel_index(first[roots >= 0][root_of_pdfs(tree)], tree.roots.shape)
    return phone, state
