"""A graph directory: HCLG.fst, its words, and what the look-ahead needs."""

import functools
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from l2asr._acoustic.model import AcousticModel
from l2asr._arrays import Array
from l2asr._decoding.lookahead import Chain, reduce_graph
from l2asr._errors import UserError, file_error
from l2asr._formats.fst import Arcs, arcs_from_bytes, arcs_to_bytes
from l2asr._formats.versioned import read_arrays, write_arrays
from l2asr._graphs.lexicon import Lang, read_symbols

GRAPH_NAME = "HCLG.fst"
_TABLES_NAME = "graph.npz"
_WORDS_NAME = "vocabulary.npz"


@dataclass(frozen=True)
class Vocabulary:
    """By a graph's output label: the plain word, and the phoneme set that the label belongs to, if one."""

    words: list[str]
    tags: list[str]

    @functools.cached_property
    def plain_labels(self) -> Array:
        """The same number for all the forms of a word."""
        return np.unique(self.words, return_inverse=True)[1]

    @functools.cached_property
    def has_tags(self) -> bool:
        return any(self.tags)

    def sentence(self, labels: Array) -> tuple[str, ...]:
        return tuple(self.words[label] for label in labels.tolist() if label)

    def write(self, directory: Path) -> None:
        write_arrays(directory / _WORDS_NAME, "vocabulary", {"words": self.words, "tags": self.tags})

    @classmethod
    def read(cls, directory: Path) -> "Vocabulary":
        arrays = read_arrays(directory / _WORDS_NAME, "vocabulary")
        return cls(arrays["words"].tolist(), arrays["tags"].tolist())


@dataclass(frozen=True)
class Graph:
    arcs: Arcs
    chain: Chain
    pair_labels: Array  # by arc
    vocabulary: Vocabulary

    def check_model(self, model: AcousticModel) -> None:
        if len(self.chain.may_end) != model.mixtures.num_pdfs + 1:
            raise UserError("this graph was made for another model. Run steps/make_graph.py with this one.")


def write_graph(directory: Path, lang: Lang, grammar: Any, model: AcousticModel) -> Arcs:
    from l2asr._graphs.hclg import decoding_graph  # pynini is large, and decoding does without it

    arcs, last_label = decoding_graph(lang, grammar, model)
    save_graph(directory, lang, arcs, last_label, model.mixtures.num_pdfs)
    return arcs


def save_graph(directory: Path, lang: Lang, arcs: Arcs, last_label: Array, num_pdfs: int) -> None:
    order = np.argsort(arcs.source, kind="stable")  # the file's order
    chain, pair_labels = reduce_graph(arcs, last_label, num_pdfs)
    directory.mkdir(exist_ok=True)
    (directory / GRAPH_NAME).write_bytes(arcs_to_bytes(arcs))
    (directory / "words.txt").write_bytes((lang.directory / "words.txt").read_bytes())
    write_arrays(
        directory / _TABLES_NAME,
        "graph",
        chain._asdict() | {"pair_labels": pair_labels[order].astype(np.int32)},
    )
    origins = [lang.dictionary.forms.get(form, (form, None)) for form in read_symbols(directory / "words.txt")]
    Vocabulary([word for word, _ in origins], [tag or "" for _, tag in origins]).write(directory)


def read_graph(directory: Path) -> Graph:
    tables = read_arrays(directory / _TABLES_NAME, "graph")
    arcs, pair_labels = arcs_from_bytes((directory / GRAPH_NAME).read_bytes()), tables.pop("pair_labels")
    if len(pair_labels) != len(arcs.source):
        raise file_error(directory / GRAPH_NAME, None, f"it does not match {_TABLES_NAME}", "Make the graph again")
    return Graph(arcs, Chain(**tables), pair_labels, Vocabulary.read(directory))
