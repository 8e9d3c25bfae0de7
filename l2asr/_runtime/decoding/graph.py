"""A graph directory: HCLG.fst, its words, its state bigram, and which tree it was made for."""

import functools
import lzma
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from l2asr._arrays import Array
from l2asr._errors import file_error
from l2asr._formats.fst import Arcs, arcs_from_bytes
from l2asr._formats.versioned import read_arrays, read_json, write_arrays
from l2asr._runtime.graphs.hmm import Hmm
from l2asr._runtime.graphs.state_bigram import StateBigram

GRAPH_NAME = "HCLG.fst"
# In its place in a packed model, such as the ready one: of format 3, and of format 2.
PACKED_GRAPH_NAME, XZ_GRAPH_NAME = "arcs.npz", f"{GRAPH_NAME}.xz"
TABLES_NAME = "graph.npz"
TREE_NAME = "tree.json"
_WORDS_NAME = "vocabulary.npz"
_ARCS_KIND = "graph's arcs"


@dataclass(frozen=True)
class WordLabels:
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
    def read(cls, directory: Path) -> "WordLabels":
        arrays = read_arrays(directory / _WORDS_NAME, "vocabulary")
        return cls(arrays["words"].tolist(), arrays["tags"].tolist())


@dataclass(frozen=True)
class Graph:
    arcs: Arcs
    bigram: StateBigram
    pair_labels: Array  # by arc
    vocabulary: WordLabels
    tree_checksum: str | None = None  # older graphs have none
    directory: Path = Path()

    def check_model(self, model: Hmm, other_pdfs: int = 0) -> None:
        """`other_pdfs` counts the labels that come after the model's own."""
        same_tree = self.tree_checksum == model.tree_checksum if self.tree_checksum else self._follows(model)
        if not same_tree or len(self.bigram.may_end) != 1 + model.num_pdfs + other_pdfs:
            problem = "this graph was made for another model's tree"
            raise file_error(self.directory, None, problem, "Make it again with this model, or give the model's own")

    def _follows(self, model: Hmm) -> bool:
        """Whether the graph enters a phone's later states only from that phone. Another tree's numbers do not."""
        phone, state = model.phone_and_state
        before, after = self.bigram.before.astype(np.int64) - 1, self.bigram.after.astype(np.int64) - 1
        between_pdfs = (before >= 0) & (np.maximum(before, after) < model.num_pdfs)
        before, after = before[between_pdfs], after[between_pdfs]
        return bool(((state[after] == 0) | (phone[before] == phone[after])).all())


def write_packed_arcs(path: Path, arcs: Arcs) -> None:
    """Column by column, with states as differences: nearly as small as under xz, and far quicker to read."""
    columns = {"source": np.diff(arcs.source, prepend=np.int32(0)), "target": arcs.target - arcs.source}
    write_arrays(path, _ARCS_KIND, vars(arcs) | columns, compressed=True)


def _read_arcs(directory: Path) -> Arcs:
    if (directory / PACKED_GRAPH_NAME).is_file():
        columns = read_arrays(directory / PACKED_GRAPH_NAME, _ARCS_KIND)
        columns["start"], columns["source"] = int(columns["start"]), np.cumsum(columns["source"], dtype=np.int32)
        columns["target"] += columns["source"]
        return Arcs(**columns)
    if (directory / XZ_GRAPH_NAME).is_file():
        return arcs_from_bytes(lzma.decompress((directory / XZ_GRAPH_NAME).read_bytes()))
    return arcs_from_bytes((directory / GRAPH_NAME).read_bytes())


def read_graph(directory: Path) -> Graph:
    tables = read_arrays(directory / TABLES_NAME, "graph")
    arcs = _read_arcs(directory)
    pair_labels = tables.pop("pair_labels")
    if len(pair_labels) != len(arcs.source):
        raise file_error(directory / GRAPH_NAME, None, f"it does not match {TABLES_NAME}", "Make the graph again")
    tree = read_json(directory / TREE_NAME, "graph's tree") if (directory / TREE_NAME).is_file() else {}
    return Graph(arcs, StateBigram(**tables), pair_labels, WordLabels.read(directory), tree.get("checksum"), directory)
