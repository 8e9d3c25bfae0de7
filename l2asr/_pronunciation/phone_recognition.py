"""A phoneme recogniser: monophones under a phoneme bigram, searched like any other graph."""

import math
import shutil
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

import numpy as np
from rapidfuzz.distance import Levenshtein

from l2asr._acoustic.kinds import read_model
from l2asr._acoustic.model import MODEL_NAME, AcousticModel
from l2asr._acoustic.training import AlignedShard
from l2asr._arrays import Array, offsets_of
from l2asr._decoding.graph import read_graph, write_graph
from l2asr._decoding.lattice import distinct_paths
from l2asr._decoding.search import SearchOptions, load_searcher
from l2asr._formats.versioned import read_json, write_json
from l2asr._graphs.dictionary import Pronunciation
from l2asr._graphs.lang import write_lang
from l2asr._graphs.lexicon import Lang, load_lang, read_symbols
from l2asr._graphs.utterance import NO_WORD
from l2asr._jobs.local import working_on
from l2asr._lm.events import Vocabulary
from l2asr._lm.first_pass import train_ngram
from l2asr._lm.grammar import grammar_fst
from l2asr._lm.texts import Texts
from l2asr._workflow.settings import Settings

Phonemes = tuple[str, ...]

PHONEME_SEARCH = SearchOptions(beam=6, lattice_beam=2, lm_weight=7, word_penalty=0, lookahead=0.7, retry_beam=0)
_PAUSE_PROBABILITY = 0.1  # after a phoneme
_NBEST_LATTICE_BEAM = 3.5
_SEARCH_NAME = "search.json"


def spoken_phonemes(ali_shard: AlignedShard) -> list[list[str]]:
    """For each utterance, the phonemes that its alignment chose, without silence."""
    lang, alignment = load_lang(ali_shard.lang), ali_shard.alignment()
    spoken: list[list[str]] = [[] for _ in ali_shard.shard.utterances]
    for utterance, phone in zip(alignment.utterance.tolist(), alignment.phone.tolist(), strict=True):
        if phone and not lang.is_silence[phone]:
            spoken[utterance].append(lang.phonemes[lang.phoneme_of_phone[phone]])
    return spoken


def write_phoneme_graph(out: Path, lang: Lang, model: AcousticModel, sequences: Sequence[list[str]]) -> None:
    """Its words are the lang's phonemes. `model` must not tell word positions apart, as monophones do not."""
    dictionary = lang.dictionary
    entries = [Pronunciation(phoneme, (phoneme,), 1.0, _PAUSE_PROBABILITY) for phoneme in dictionary.speech_phones]
    unknown = Pronunciation(dictionary.unknown_word, (dictionary.silence_phones[-1],))
    write_lang(out / "lang", replace(dictionary, pronunciations=[unknown, *entries]))
    sentences = [sequence for sequence in sequences if sequence]
    bigram = train_ngram(Texts(Vocabulary(dictionary.speech_phones), sentences, [""] * len(sentences)), 2, print)
    ids = {word: number for number, word in enumerate(read_symbols(out / "lang" / "words.txt"))}
    write_graph(out, Lang(out / "lang"), grammar_fst(bigram, ids, ids["#0"]), model)


@dataclass(frozen=True)
class PhonemeRecogniser:
    model: AcousticModel
    graph: Path
    options: SearchOptions

    @classmethod
    def of(cls, mono: Path, graph: Path, settings: Settings) -> "PhonemeRecogniser":
        model = read_model(mono)
        read_graph(graph).check_model(model)
        chosen = {name: settings[f"phonemes.{name}"] for name in ("lm_weight", "beam", "word_penalty")}
        return cls(model, graph.resolve(), replace(PHONEME_SEARCH, **chosen))

    def recognise(self, frames: Array, count: int = 1) -> list[Phonemes]:
        """The best distinct sequences, without silence. There is always one, though it may be empty."""
        options = self.options if count == 1 else replace(self.options, lattice_beam=_NBEST_LATTICE_BEAM)
        searcher = load_searcher(self.graph, options)
        lattice = searcher.words(searcher.search(self.model.log_likelihoods(frames)))
        paths = distinct_paths(lattice, lattice.costs(1 / options.lm_weight, options.word_penalty), lattice.word, count)
        return [searcher.graph.vocabulary.sentence(lattice.word[path]) for path in paths] or [()]

    def write(self, directory: Path) -> None:
        """A copy that needs nothing outside `directory`."""
        shutil.copytree(self.graph, directory, ignore=shutil.ignore_patterns("lang"))
        self.model.write(directory / MODEL_NAME)
        write_json(directory / _SEARCH_NAME, "search options", vars(self.options))

    @classmethod
    def read(cls, directory: Path) -> "PhonemeRecogniser":
        options = SearchOptions(**read_json(directory / _SEARCH_NAME, "search options"))
        return cls(read_model(directory), directory.resolve(), options)


class SpokenWord(NamedTuple):
    word: str
    phones: Phonemes
    frames: slice  # of the shard


def spoken_words(ali_shard: AlignedShard, stride: int) -> Iterator[tuple[int, list[SpokenWord]]]:
    """The number and the words of every `stride`th utterance that was aligned. Noise is not a word."""
    dictionary, alignment = load_lang(ali_shard.lang).dictionary, ali_shard.alignment()
    times, speech = offsets_of(alignment.length).tolist(), set(dictionary.speech_phones)
    firsts = np.flatnonzero((alignment.entry != NO_WORD) & (alignment.place == 0) & (alignment.utterance % stride == 0))
    for number, own in groupby(firsts.tolist(), alignment.utterance.__getitem__):
        words = []
        for first in own:
            word, phones, *_ = dictionary.pronunciations[alignment.entry[first]]
            if speech.issuperset(phones):
                words.append(SpokenWord(word, phones, slice(times[first], times[first + len(phones)])))
        if words:
            working_on(ali_shard.shard.utterances[number])
            yield int(number), words


def recognition_stride(ali_shards: Sequence[AlignedShard], settings: Settings) -> int:
    return math.ceil(sum(len(ali_shard.shard.utterances) for ali_shard in ali_shards) / settings["phonemes.utterances"])


def phoneme_accuracy(pairs: Iterable[tuple[Phonemes, Phonemes]]) -> float:
    """Of (reference, recognised) pairs: 1 less the errors for each reference phoneme. Insertions count."""
    counts = [(Levenshtein.distance(reference, recognised), len(reference)) for reference, recognised in pairs]
    return 1 - sum(errors for errors, _ in counts) / max(1, sum(length for _, length in counts))
