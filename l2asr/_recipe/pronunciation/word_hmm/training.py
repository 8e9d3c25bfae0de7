"""Trains the word HMMs on the phonemes that are recognised in word chunks (Gruhn 2005, 2.2)."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from l2asr._arrays import Array, offsets_of
from l2asr._formats.versioned import read_json, write_json
from l2asr._recipe.acoustic.training import AlignedShard
from l2asr._recipe.pronunciation.phone_recognition import (
    PhonemeRecogniser,
    Phonemes,
    phoneme_accuracy,
    recognition_stride,
    spoken_words,
)
from l2asr._recipe.pronunciation.word_hmm.hmm import Start, WordHmm, expected_counts, floored
from l2asr._recipe.pronunciation.word_hmm.lexicon import RECOGNISER_NAME, StatisticalLexicon
from l2asr._recipe.workflow.step import Step
from l2asr._runtime.graphs.dictionary import Dictionary
from l2asr._runtime.graphs.lexicon import DICTIONARY_NAME, load_lang

Chunks = Mapping[str, Sequence[Phonemes]]  # what was recognised in each example of each word

_CHUNKS_NAME = "chunks.json"
_POOLED_ITERATIONS = 4


@dataclass(frozen=True)
class WordHmmOptions:
    iterations: int
    floor: float
    least_examples: int
    start: str


def _recognise_chunks(
    recogniser: PhonemeRecogniser, stride: int, ali_shard: AlignedShard
) -> list[tuple[str, Phonemes, Phonemes]]:
    frames, found = ali_shard.shard.load(), []
    for number, words in spoken_words(ali_shard, stride):
        scores = recogniser.model.log_likelihoods(frames[ali_shard.shard.frames_of(number)])
        found += [(word, phones, recogniser.search(scores[rows])[0]) for word, phones, rows in words]
    return found


def write_chunks(step: Step, recogniser: PhonemeRecogniser, ali_shards: Sequence[AlignedShard]) -> None:
    job = partial(_recognise_chunks, recogniser, recognition_stride(ali_shards, step.settings))
    found = [chunk for shard_chunks in step.map(job, ali_shards, "recognising phonemes") for chunk in shard_chunks]
    chunks = defaultdict(list)
    for word, _, recognised in found:
        chunks[word].append(" ".join(recognised))
    write_json(step.dir / _CHUNKS_NAME, "word chunks", {"words": dict(sorted(chunks.items()))})
    load_lang(ali_shards[0].lang).dictionary.write(step.dir / DICTIONARY_NAME)
    recogniser.write(step.dir / RECOGNISER_NAME)
    accuracy = phoneme_accuracy(chunk[1:] for chunk in found)
    step.tell(f"{len(found)} chunks of {len(chunks)} words; phoneme accuracy {accuracy:.1%}")


def read_chunks(directory: Path) -> tuple[Dictionary, Chunks]:
    words = read_json(directory / _CHUNKS_NAME, "word chunks")["words"]
    chunks = {word: [tuple(recognised.split()) for recognised in examples] for word, examples in words.items()}
    return Dictionary.read(directory / DICTIONARY_NAME), chunks


def _pooled_start(lexicon: StatisticalLexicon, examples: Mapping[str, tuple[Array, Array]]) -> Start:
    """Baum-Welch with all words tied: one table of confusions, one rate of insertions and one of skips."""
    start, states = lexicon.start, {word: lexicon.states(word) for word in examples}
    for _ in range(_POOLED_ITERATIONS):
        confusions, moves = lexicon.start.confusions + 1 / len(start.confusions), np.ones(3)
        for word, word_examples in examples.items():
            emitted, moved, _ = expected_counts(start.hmm(states[word]), *word_examples)
            for phonemes, counts in zip(states[word], emitted, strict=True):
                confusions[phonemes] += counts / len(phonemes)
            moves += np.trace(moved, -1), np.trace(moved), np.triu(moved, 1).sum()
        insertions, _, skips = moves / moves.sum()
        # Skips of all lengths add up to skip / (1 - skip) at most.
        start = Start(confusions / confusions.sum(axis=1, keepdims=True), insertions, skips / (1 + skips))
    return start


def train(
    dictionary: Dictionary, chunks: Chunks, options: WordHmmOptions
) -> Iterator[tuple[StatisticalLexicon, float]]:
    """The initial models and those of each iteration, with the log-likelihood of the examples that train them."""
    lexicon = StatisticalLexicon(dictionary, Start.of_paper(len(dictionary.speech_phones)))
    examples = {
        word: (
            lexicon.encode([phoneme for recognised in word_chunks for phoneme in recognised]),
            offsets_of(list(map(len, word_chunks))),
        )
        for word, word_chunks in chunks.items()
    }
    if options.start == "pooled":
        lexicon = StatisticalLexicon(dictionary, _pooled_start(lexicon, examples))
    initial = {word: lexicon.hmm(word) for word in chunks if len(chunks[word]) >= options.least_examples}
    for _ in range(options.iterations + 1):
        trained, log_likelihood = {}, 0.0
        for word, first in initial.items():
            hmm = lexicon.trained.get(word, first)
            emitted, moved, word_log_likelihood = expected_counts(hmm, *examples[word])
            trained[word] = WordHmm(
                floored(emitted, options.floor * first.emissions, hmm.emissions),
                floored(moved, options.floor * first.transitions, hmm.transitions),
            )
            log_likelihood += word_log_likelihood
        yield lexicon, log_likelihood
        lexicon = StatisticalLexicon(dictionary, lexicon.start, trained)
