"""The statistical lexicon: an HMM for every word, and the pronunciation score of a sentence."""

import functools
from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
from rapidfuzz.distance import Levenshtein

from l2asr._arrays import Array
from l2asr._formats.versioned import read_arrays, write_arrays
from l2asr._recipe.pronunciation.phone_recognition import PhonemeRecogniser, Phonemes
from l2asr._recipe.pronunciation.word_hmm.hmm import Start, WordHmm, after_word
from l2asr._runtime.graphs.dictionary import Dictionary
from l2asr._runtime.graphs.lexicon import DICTIONARY_NAME

RECOGNISER_NAME = "recogniser"
_HMMS_NAME = "word_hmms.npz"


def state_phonemes(pronunciations: Sequence[Phonemes]) -> list[set[str]]:
    """A state for each phoneme of the longest pronunciation, with what the others have in its place."""
    longest = max(pronunciations, key=len)
    states = [{phoneme} for phoneme in longest]
    for other in pronunciations:
        for edit in Levenshtein.editops(longest, other):
            if edit.tag == "replace":
                states[edit.src_pos].add(other[edit.dest_pos])
    return states


class StatisticalLexicon:
    """Only trained models are kept. The others follow from the dictionary when they are needed."""

    def __init__(self, dictionary: Dictionary, start: Start, trained: Mapping[str, WordHmm] | None = None) -> None:
        self.dictionary, self.start, self.trained = dictionary, start, dict(trained or {})
        self._numbers = {phoneme: number for number, phoneme in enumerate(dictionary.speech_phones)}
        self._pronunciations: dict[str, list[Phonemes]] = defaultdict(list)
        for word, phones, *_ in dictionary.pronunciations:
            if spoken := tuple(phone for phone in phones if phone in self._numbers):
                self._pronunciations[word].append(spoken)
        self._costs: dict[str, WordHmm] = {}

    def encode(self, phonemes: Sequence[str]) -> Array:
        return np.array([self._numbers[phoneme] for phoneme in phonemes], np.int64)

    def states(self, word: str) -> list[list[int]]:
        """A word with no speech in it, such as the unknown word, has one state for all the phonemes."""
        if word not in self._pronunciations:
            return [list(self._numbers.values())]
        return [
            sorted(map(self._numbers.__getitem__, phonemes)) for phonemes in state_phonemes(self._pronunciations[word])
        ]

    def hmm(self, word: str) -> WordHmm:
        return self.trained.get(word) or self.start.hmm(self.states(word))

    def _word_costs(self, word: str) -> WordHmm:
        if word not in self._costs:
            with np.errstate(divide="ignore"):
                self._costs[word] = WordHmm(*(-np.log(table) for table in self.hmm(word)))
        return self._costs[word]

    def costs(self, recognised: Phonemes, sentences: Sequence[tuple[str, ...]]) -> Array:
        """Gruhn 2005, 2.3: minus the log-probability of the best path through each sentence's models."""
        numbers = self.encode(recognised)
        reached: dict[tuple[str, ...], Array] = {(): np.append(0, np.full(len(recognised), np.inf))}
        for sentence in sentences:
            for end, word in enumerate(sentence):
                if sentence[: end + 1] not in reached:
                    reached[sentence[: end + 1]] = after_word(reached[sentence[:end]], self._word_costs(word), numbers)
        # The empty sentence has no state to read a phoneme with, so each counts as a random insertion.
        wordless = -len(recognised) * np.log(self.start.insertion / len(self._numbers))
        return np.array([reached[sentence][-1] if sentence else wordless for sentence in sentences])

    def write(self, directory: Path) -> None:
        self.dictionary.write(directory / DICTIONARY_NAME)
        hmms = self.trained.values()
        arrays = {
            "words": np.array(list(self.trained), str),
            "sizes": np.array([len(hmm.emissions) for hmm in hmms], int),
            "tables": np.concatenate([np.zeros(0), *(table.ravel() for hmm in hmms for table in hmm)]),
        }
        write_arrays(directory / _HMMS_NAME, "word HMMs", arrays | self.start._asdict())

    @classmethod
    def read(cls, directory: Path) -> "StatisticalLexicon":
        arrays = read_arrays(directory / _HMMS_NAME, "word HMMs")
        start = Start(arrays["confusions"], float(arrays["insertion"]), float(arrays["skip"]))
        rest, trained = arrays["tables"], {}
        for word, size in zip(arrays["words"].tolist(), arrays["sizes"].tolist(), strict=True):
            emissions, transitions, rest = np.split(rest, np.cumsum([size * len(start.confusions), (size + 1) ** 2]))
            trained[word] = WordHmm(emissions.reshape(size, -1), transitions.reshape(size + 1, -1))
        return cls(Dictionary.read(directory / DICTIONARY_NAME), start, trained)


@functools.lru_cache(maxsize=1)
def _load(directory: Path) -> tuple[PhonemeRecogniser, StatisticalLexicon]:
    return PhonemeRecogniser.read(directory / RECOGNISER_NAME), StatisticalLexicon.read(directory)


def pronunciation_costs(directory: Path, frames: Array, sentences: Sequence[tuple[str, ...]]) -> Array:
    """Against the phonemes recognised in the whole utterance. Jobs read the directory once each."""
    recogniser, lexicon = _load(directory)
    return lexicon.costs(recogniser.recognise(frames)[0], sentences)
