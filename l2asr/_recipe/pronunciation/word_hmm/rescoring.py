"""Rescores the first pass's N best with the pronunciation score (Gruhn 2005, 3.5 and 3.6)."""

from collections.abc import Mapping, Sequence
from functools import partial
from itertools import product
from pathlib import Path
from typing import NamedTuple

import numpy as np

from l2asr._arrays import Array
from l2asr._formats.versioned import read_json
from l2asr._jobs.local import working_on
from l2asr._recipe.decoding.decode import lattice_path
from l2asr._recipe.decoding.scoring import WORD_PENALTIES, with_neighbours
from l2asr._recipe.pronunciation.phone_recognition import PhonemeRecogniser, Phonemes
from l2asr._recipe.pronunciation.word_hmm.lexicon import StatisticalLexicon
from l2asr._recipe.shards import Shard, read_shards
from l2asr._recipe.workflow.step import Step
from l2asr._runtime.decoding.graph import WordLabels
from l2asr._runtime.decoding.lattice import distinct_paths, read_lattices
from l2asr._runtime.decoding.sentences import Sentence, word_errors

LM_WEIGHTS = (0, 1, 2, 3, 5, 7, 10, 15, 20, 30, 100)
ACOUSTIC_WEIGHTS = (0, 0.1, 0.25, 0.5, 0.75, 1, 1.25, 1.5, 2)


class Weights(NamedTuple):
    """cost = pronunciation + lm_weight * (language + acoustic_weight * acoustic + word_penalty * words)"""

    lm_weight: float
    acoustic_weight: float = 0  # 1 is the first pass's balance with the language model
    word_penalty: float = 0

    def of_columns(self) -> list[float]:
        return [1, self.lm_weight, self.lm_weight * self.acoustic_weight, self.lm_weight * self.word_penalty]


_GRID = [Weights(*point) for point in product(LM_WEIGHTS, ACOUSTIC_WEIGHTS, WORD_PENALTIES)]


class Candidates(NamedTuple):
    """An utterance's sentences, from the first pass's own choice on."""

    utterance: str
    speaker: str
    recognised: Phonemes
    sentences: list[Sentence]
    first_pass: Array  # by sentence: the language cost, the scaled acoustic cost and the number of words

    def choices(self, lexicon: StatisticalLexicon | None, weights: Array) -> Array:
        """The best sentence for each row of the columns' weights. With no lexicon, the first pass's scores decide."""
        pronunciation = lexicon.costs(self.recognised, self.sentences) if lexicon else np.zeros(len(self.sentences))
        columns = np.column_stack([pronunciation, self.first_pass])
        return (weights @ columns.T).argmin(axis=1)

    def errors(self, references: Mapping[str, list[str]]) -> Array:
        return np.array([word_errors(references[self.utterance], sentence) for sentence in self.sentences])


def _shard_candidates(
    recogniser: PhonemeRecogniser, decoded: Path, tuned: Mapping[str, float], count: int, shard: Shard
) -> list[Candidates]:
    vocabulary, lattices = WordLabels.read(decoded), read_lattices(lattice_path(decoded, shard))
    frames, scale, found = shard.load(), 1 / tuned["lm_weight"], []
    for number, utterance in enumerate(shard.utterances):
        working_on(utterance)
        lattice = lattices[utterance]
        costs = lattice.costs(scale, tuned["word_penalty"])
        paths = distinct_paths(lattice, costs, vocabulary.plain_labels[lattice.word], count) or [np.zeros(0, int)]
        by_arc = np.column_stack([lattice.graph, scale * lattice.acoustic.astype(float), lattice.word > 0])
        sentences = [vocabulary.sentence(lattice.word[path]) for path in paths]
        recognised = recogniser.recognise(frames[shard.frames_of(number)])[0]
        columns = np.array([by_arc[path].sum(axis=0) for path in paths])
        found.append(Candidates(utterance, shard.speakers[number], recognised, sentences, columns))
    return found


def draw_candidates(
    step: Step, recogniser: PhonemeRecogniser, feats: Path, decoded: Path, score: Path, count: int
) -> list[Candidates]:
    """Under the weights that were tuned for the first pass, so that each list starts with the baseline's sentence."""
    tuned = read_json(score / "result.json", "result")["weights"]
    job = partial(_shard_candidates, recogniser, decoded.resolve(), tuned, count)
    return [candidates for found in step.map(job, read_shards(feats), "recognising phonemes") for candidates in found]


def error_grids(
    lists: Sequence[Candidates], lexicon: StatisticalLexicon | None, references: Mapping[str, list[str]]
) -> dict[str, Array]:
    """Each speaker's word errors, by LM weight, acoustic weight and word penalty."""
    weights = np.array([point.of_columns() for point in _GRID])
    grids: dict[str, Array] = {}
    for nbest in lists:
        errors = nbest.errors(references)[nbest.choices(lexicon, weights)]
        grids[nbest.speaker] = errors.reshape(len(LM_WEIGHTS), len(ACOUSTIC_WEIGHTS), -1) + grids.get(nbest.speaker, 0)
    return grids


def best_point(errors: Array) -> int:
    """In the flattened grid. As for the first pass, each point is averaged with its neighbours."""
    return int(with_neighbours(errors).argmin())


def tune(lists: Sequence[Candidates], lexicon: StatisticalLexicon, references: Mapping[str, list[str]]) -> Weights:
    return _GRID[best_point(np.sum(list(error_grids(lists, lexicon, references).values()), axis=0))]


def choose(lists: Sequence[Candidates], lexicon: StatisticalLexicon, weights: Weights) -> dict[str, Sentence]:
    row = np.array([weights.of_columns()])
    return {candidates.utterance: candidates.sentences[candidates.choices(lexicon, row)[0]] for candidates in lists}
