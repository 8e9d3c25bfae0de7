"""N-best lists: distinct sentences from lattices, each with a row of named costs."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from l2asr._arrays import Array, offsets_of
from l2asr._formats.versioned import read_arrays, write_arrays
from l2asr._runtime.decoding.graph import WordLabels
from l2asr._runtime.decoding.lattice import Lattice, distinct_paths
from l2asr._runtime.decoding.sentences import Sentence, describe_sets

_POSTERIOR_SCALE = 0.8

ACOUSTIC, LANGUAGE, WORDS, DECODER = "acoustic:", "lm:", "words", "decoder"  # how the columns' names begin
FIRST_PASS = "first_pass"


@dataclass
class NBest:
    sentences: list[Sentence]
    sets: list[str]  # the phoneme sets that each took in the first pass
    costs: dict[str, Array]
    # By sentence, once the list is whole: what the pretrained decoder charges for each word, and for the end.
    decoder_word_costs: list[Array] = field(default_factory=list)

    def kept(self, rows: Array) -> "NBest":
        costs = {name: column[rows] for name, column in self.costs.items()}
        return NBest([self.sentences[row] for row in rows], [self.sets[row] for row in rows], costs)

    def joined(self, other: "NBest") -> "NBest":
        costs = {name: np.append(column, other.costs[name]) for name, column in self.costs.items()}
        return NBest(self.sentences + other.sentences, self.sets + other.sets, costs)


def draw_sentences(lattice: Lattice, vocabulary: WordLabels, costs: Array, count: int) -> NBest:
    """With the column `first_pass`. An empty lattice gives the empty sentence."""
    paths = distinct_paths(lattice, costs, vocabulary.plain_labels[lattice.word], count) or [np.zeros(0, int)]
    labels = [lattice.word[path] for path in paths]
    tagged = vocabulary.has_tags
    sets = [describe_sets(vocabulary.tags[label] for label in path_labels) if tagged else "" for path_labels in labels]
    return NBest(
        list(map(vocabulary.sentence, labels)),
        sets,
        {FIRST_PASS: np.array([costs[p].sum() for p in paths])},
    )


def _packed(lines: Sequence[str]) -> Array:
    return np.frombuffer("\n".join(lines).encode(), np.uint8)


def write_nbest(path: Path, lists: dict[str, NBest]) -> None:
    names = list(next(iter(lists.values())).costs)
    arrays = {
        "utterances": list(lists),
        "offsets": offsets_of([len(nbest.sentences) for nbest in lists.values()]),
        "sentences": _packed([" ".join(words) for nbest in lists.values() for words in nbest.sentences]),
        "sets": _packed([tags for nbest in lists.values() for tags in nbest.sets]),
        "names": names,
        "costs": np.stack([np.concatenate([nbest.costs[name] for nbest in lists.values()]) for name in names]),
    }
    if DECODER in names:
        by_word = [costs for nbest in lists.values() for costs in nbest.decoder_word_costs]
        arrays |= {"decoder_word_costs": np.concatenate(by_word)} if by_word else {}
    write_arrays(path, "N-best lists", arrays)


def read_nbest(directory: Path) -> Iterator[tuple[str, NBest]]:
    for path in sorted(directory.glob("nbest.*.npz")):
        arrays = read_arrays(path, "N-best lists")
        lines, sets = (arrays[name].tobytes().decode().split("\n") for name in ("sentences", "sets"))
        ends = np.cumsum([len(line.split()) + 1 for line in lines])
        by_word = np.split(arrays["decoder_word_costs"], ends[:-1]) if "decoder_word_costs" in arrays else []
        for number, utterance in enumerate(arrays["utterances"].tolist()):
            rows = slice(*arrays["offsets"][number : number + 2])
            costs = dict(zip(arrays["names"].tolist(), arrays["costs"][:, rows], strict=True))
            yield utterance, NBest([tuple(line.split()) for line in lines[rows]], sets[rows], costs, by_word[rows])


def total_costs(nbest: NBest, weights: Mapping[str, float]) -> Array:
    return np.sum([weight * nbest.costs[name] for name, weight in weights.items()], axis=0)


def posteriors(costs: Array) -> Array:
    shares = np.exp(_POSTERIOR_SCALE * (costs.min() - costs))
    return shares / shares.sum()
