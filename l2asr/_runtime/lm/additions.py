"""What a user has added to a model since it was trained: words, and the n-grams of their own text."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from l2asr._formats.versioned import read_arrays, write_arrays
from l2asr._runtime.lm import trigram
from l2asr._runtime.lm.trigram import Trigram

_KIND = "added words and text"


class AddedText(NamedTuple):
    model: Trigram
    weight: float  # its share beside all that came before it


class Additions(NamedTuple):
    words: frozenset[str] = frozenset()  # that the pretrained decoder is not expected to spell
    texts: Sequence[AddedText] = ()  # oldest first

    def write(self, path: Path) -> None:
        arrays = {
            f"text{number}_{name}": array
            for number, text in enumerate(self.texts)
            for name, array in trigram.as_arrays(text.model).items()
        }
        listed = {"words": np.array(sorted(self.words), str), "weights": [text.weight for text in self.texts]}
        write_arrays(path, _KIND, arrays | listed, compressed=True)

    @classmethod
    def read(cls, path: Path) -> "Additions":
        arrays = read_arrays(path, _KIND)
        texts = [
            AddedText(trigram.from_arrays({name: arrays[f"text{number}_{name}"] for name in Trigram._fields}), weight)
            for number, weight in enumerate(arrays["weights"].tolist())
        ]
        return cls(frozenset(arrays["words"].tolist()), texts)
