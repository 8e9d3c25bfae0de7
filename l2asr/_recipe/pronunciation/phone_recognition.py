"""A phoneme recogniser: an acoustic model under a phoneme bigram, searched like any other graph."""

import math
import shutil
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

import numpy as np
from rapidfuzz.distance import Levenshtein

from l2asr._arrays import Array, offsets_of
from l2asr._formats.arpa import LOG10_ZERO, NgramModel
from l2asr._formats.versioned import read_json, write_json
from l2asr._jobs.local import working_on
from l2asr._recipe.acoustic.training import AlignedShard
from l2asr._recipe.decoding.graph_writing import write_graph
from l2asr._recipe.decoding.searchers import load_searcher
from l2asr._recipe.graphs.lang import write_lang
from l2asr._recipe.lm.first_pass import train_ngram
from l2asr._recipe.lm.grammar import grammar_fst
from l2asr._recipe.lm.texts import Texts
from l2asr._recipe.workflow.step import Step
from l2asr._runtime.acoustic.kinds import read_model
from l2asr._runtime.acoustic.model import MODEL_NAME, AcousticModel
from l2asr._runtime.decoding.graph import read_graph
from l2asr._runtime.decoding.lattice import distinct_paths
from l2asr._runtime.decoding.search import SearchOptions
from l2asr._runtime.graphs.dictionary import Dictionary, Pronunciation
from l2asr._runtime.graphs.lexicon import Lang, load_lang, read_symbols
from l2asr._runtime.graphs.tree import LEAF
from l2asr._runtime.graphs.utterance import NO_WORD
from l2asr._runtime.lm.events import Vocabulary
from l2asr._settings import Settings

Phonemes = tuple[str, ...]

PHONEME_SEARCH = SearchOptions(beam=6, lattice_beam=2, lm_weight=7, word_penalty=0, lookahead=0.7, retry_beam=0)
_PAUSE_PROBABILITY = 0.1  # after a phoneme
_NBEST_LATTICE_BEAM = 3.5
_SEARCH_NAME = "search.json"


def _spoken(ali_shard: AlignedShard, names: Sequence[str]) -> list[list[str]]:
    lang, alignment = load_lang(ali_shard.lang), ali_shard.alignment()
    spoken: list[list[str]] = [[] for _ in ali_shard.shard.utterances]
    for utterance, phone in zip(alignment.utterance.tolist(), alignment.phone.tolist(), strict=True):
        if phone and not lang.is_silence[phone]:
            spoken[utterance].append(names[phone])
    return spoken


def spoken_phonemes(ali_shard: AlignedShard) -> list[list[str]]:
    """For each utterance, the phonemes that its alignment chose, without silence."""
    lang = load_lang(ali_shard.lang)
    return _spoken(ali_shard, [lang.phonemes[phoneme] for phoneme in lang.phoneme_of_phone])


def spoken_phones(ali_shard: AlignedShard) -> list[list[str]]:
    """Likewise, with their word-position marks."""
    return _spoken(ali_shard, load_lang(ali_shard.lang).phones)


def _bigram(units: Sequence[str], sequences: Sequence[list[str]]) -> NgramModel:
    sentences = [sequence for sequence in sequences if sequence]
    return train_ngram(Texts(Vocabulary(units), sentences, [""] * len(sentences)), 2, print)


def _write_graph_over(out: Path, dictionary: Dictionary, bigram: NgramModel, model: AcousticModel) -> None:
    """The dictionary's words become its speech phones, each said as itself."""
    entries = [Pronunciation(phone, (phone,), 1.0, _PAUSE_PROBABILITY) for phone in dictionary.speech_phones]
    unknown = Pronunciation(dictionary.unknown_word, (dictionary.silence_phones[-1],))
    write_lang(out / "lang", replace(dictionary, pronunciations=[unknown, *entries]))
    ids = {word: number for number, word in enumerate(read_symbols(out / "lang" / "words.txt"))}
    write_graph(out, Lang(out / "lang"), grammar_fst(bigram, ids, ids["#0"]), model)


def write_phoneme_graph(out: Path, lang: Lang, model: AcousticModel, sequences: Sequence[list[str]]) -> None:
    """For monophones, from `spoken_phonemes`. Its words are the lang's phonemes."""
    _write_graph_over(out, lang.dictionary, _bigram(lang.dictionary.speech_phones, sequences), model)


def write_triphone_graph(out: Path, lang: Lang, model: AcousticModel, sequences: Sequence[list[str]]) -> None:
    """From `spoken_phones`. Triphones tell word positions apart, so the search does too, and its output does not."""
    silences = [phone for phone, silent in zip(lang.phones, lang.is_silence, strict=True) if silent]
    speech = lang.phones[1 + len(silences) :]
    plain = {phone: (lang.phonemes[lang.phoneme_of_phone[lang.phone_ids[phone]]], None) for phone in speech}
    marked = replace(
        lang.dictionary, speech_phones=speech, silence_phones=silences, position_dependent=False, forms=plain
    )
    bigram = _bigram(speech, sequences)
    if lang.dictionary.position_dependent:
        # Backing off would allow all of some 160 phones in each of three places, and most of those are impossible.
        bigram = NgramModel({ngram: (log10, LOG10_ZERO) for ngram, (log10, _) in bigram.ngrams.items()})
    _write_graph_over(out, marked, bigram, model)


def write_graph_for(step: Step, out: Path, model: AcousticModel, ali_shards: Sequence[AlignedShard]) -> None:
    """The phoneme graph of either kind of model, with a bigram of the alignments."""
    is_mono = bool((model.tree.position == LEAF).all())
    spoken, write = (spoken_phonemes, write_phoneme_graph) if is_mono else (spoken_phones, write_triphone_graph)
    write(
        out,
        load_lang(ali_shards[0].lang),
        model,
        [sequence for found in step.map(spoken, ali_shards) for sequence in found],
    )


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
        if model.from_posteriors:
            chosen["lm_weight"] = settings["phonemes.network_lm_weight"]
        return cls(model, graph.resolve(), replace(PHONEME_SEARCH, **chosen))

    def recognise(self, frames: Array, count: int = 1) -> list[Phonemes]:
        """The best distinct sequences, without silence. There is always one, though it may be empty."""
        return self.search(self.model.log_likelihoods(frames), count)

    def search(self, scores: Array, count: int = 1) -> list[Phonemes]:
        """Likewise, from rows of the model's scores."""
        options = self.options if count == 1 else replace(self.options, lattice_beam=_NBEST_LATTICE_BEAM)
        searcher = load_searcher(self.graph, options)
        lattice = searcher.words(searcher.search(scores))
        vocabulary, costs = searcher.graph.vocabulary, lattice.costs(1 / options.lm_weight, options.word_penalty)
        paths = distinct_paths(lattice, costs, vocabulary.plain_labels[lattice.word], count)
        return [vocabulary.sentence(lattice.word[path]) for path in paths] or [()]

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
    rows: slice  # of the utterance's scores


def spoken_words(ali_shard: AlignedShard, stride: int) -> Iterator[tuple[int, list[SpokenWord]]]:
    """The number and the words of every `stride`th utterance that was aligned. Noise is not a word."""
    dictionary, alignment = load_lang(ali_shard.lang).dictionary, ali_shard.alignment()
    times, speech = offsets_of(alignment.length).tolist(), set(dictionary.speech_phones)
    firsts = np.flatnonzero((alignment.entry != NO_WORD) & (alignment.place == 0) & (alignment.utterance % stride == 0))
    for number, word_starts in groupby(firsts.tolist(), alignment.utterance.__getitem__):
        words, start = [], times[int(np.searchsorted(alignment.utterance, number))]
        for first in word_starts:
            word, phones, *_ = dictionary.pronunciations[alignment.entry[first]]
            if speech.issuperset(phones):
                words.append(SpokenWord(word, phones, slice(times[first] - start, times[first + len(phones)] - start)))
        if words:
            working_on(ali_shard.shard.utterances[number])
            yield int(number), words


def recognition_stride(ali_shards: Sequence[AlignedShard], settings: Settings) -> int:
    return math.ceil(sum(len(ali_shard.shard.utterances) for ali_shard in ali_shards) / settings["phonemes.utterances"])


def phoneme_accuracy(pairs: Iterable[tuple[Phonemes, Phonemes]]) -> float:
    """Of (reference, recognised) pairs: 1 less the errors for each reference phoneme. Insertions count."""
    counts = [(Levenshtein.distance(reference, recognised), len(reference)) for reference, recognised in pairs]
    return 1 - sum(errors for errors, _ in counts) / max(1, sum(length for _, length in counts))
