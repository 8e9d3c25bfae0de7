"""From learners' speech to rule patterns (Kim 2010, 6.1.1)."""

from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from rapidfuzz.distance import Levenshtein

from l2asr._arrays import Array
from l2asr._formats.versioned import read_json, write_json
from l2asr._recipe.acoustic.training import AlignedShard
from l2asr._recipe.pronunciation.phone_recognition import (
    PhonemeRecogniser,
    Phonemes,
    phoneme_accuracy,
    recognition_stride,
    spoken_words,
)
from l2asr._recipe.workflow.step import Step

BOUNDARY = "#"
CONTEXT_NAMES = ("L2", "L1", "R1", "R2")
_NAME = "phonemes.json"


class PhonemeHypotheses(NamedTuple):
    """One utterance."""

    words: list[Phonemes]  # the reference transcription
    first: Phonemes  # of the N-best list
    nearest: Phonemes

    @property
    def reference(self) -> Phonemes:
        return tuple(phoneme for word in self.words for phoneme in word)


class Pattern(NamedTuple):
    """Kim 2010, eq. 7. The outcome is empty for a deletion, and longer than one phoneme for an insertion."""

    phoneme: str
    context: Phonemes
    outcome: Phonemes


def neighbours(phonemes: Phonemes, start: int, end: int) -> Phonemes:
    """The two before `start` and the two from `end` on."""
    padded = (BOUNDARY, BOUNDARY, *phonemes, BOUNDARY, BOUNDARY)
    return padded[start : start + 2] + padded[end + 2 : end + 4]


def _aligned_spans(reference: Phonemes, recognised: Phonemes) -> list[tuple[int, int]]:
    """What each reference phoneme became. An inserted phoneme goes with the one before it."""
    starts: list[int] = []
    for kind, first, last, at, _ in Levenshtein.opcodes(reference, recognised).as_list():
        starts += [at + (kind != "delete") * offset for offset in range(last - first)]
    return list(zip(starts, [*starts[1:], len(recognised)], strict=True))


def rule_patterns(utterance: PhonemeHypotheses, least_accuracy: float) -> Iterator[Pattern]:
    """With the second and third filters of 6.1.1. Contexts end at the word's edges, as a dictionary's do."""
    reference, recognised = utterance.reference, utterance.nearest
    if phoneme_accuracy([(reference, recognised)]) <= least_accuracy:
        return
    contexts = [neighbours(word, at, at + 1) for word in utterance.words for at in range(len(word))]
    for at, (start, end) in enumerate(_aligned_spans(reference, recognised)):
        around = zip(neighbours(reference, at, at + 1), neighbours(recognised, start, end), strict=True)
        if sum(said != found for said, found in around) <= len(CONTEXT_NAMES) / 2:
            yield Pattern(reference[at], contexts[at], recognised[start:end])


def confusions_of(utterances: Sequence[PhonemeHypotheses], phonemes: Sequence[str]) -> Array:
    """Counts, with a row for what was to be said, and a column for what the best sequence has in its place."""
    numbers, counts = {name: at for at, name in enumerate(phonemes)}, np.zeros((len(phonemes),) * 2)
    for utterance in utterances:
        for said, (start, end) in zip(
            utterance.reference, _aligned_spans(utterance.reference, utterance.first), strict=True
        ):
            if end > start and said in numbers and utterance.first[start] in numbers:
                counts[numbers[said], numbers[utterance.first[start]]] += 1
    return counts


def _recognise(
    recogniser: PhonemeRecogniser, count: int, stride: int, ali_shard: AlignedShard
) -> list[PhonemeHypotheses]:
    frames, found = ali_shard.shard.load(), []
    for number, words in spoken_words(ali_shard, stride):
        sequences = recogniser.recognise(frames[ali_shard.shard.frames_of(number)], count)
        reference = [phoneme for word in words for phoneme in word.phones]
        nearest = min(sequences, key=partial(Levenshtein.distance, reference))
        found.append(PhonemeHypotheses([word.phones for word in words], sequences[0], nearest))
    return found


def write_hypotheses(step: Step, recogniser: PhonemeRecogniser, ali_shards: Sequence[AlignedShard]) -> None:
    """The first filter of 6.1.1: of each N-best list, the sequence with the fewest errors."""
    job = partial(
        _recognise, recogniser, step.settings["multipron.nbest"], recognition_stride(ali_shards, step.settings)
    )
    recognised = [utterance for found in step.map(job, ali_shards, "recognising phonemes") for utterance in found]
    rows = [[list(map(" ".join, words)), " ".join(first), " ".join(nearest)] for words, first, nearest in recognised]
    write_json(step.dir / _NAME, "recognised phonemes", {"utterances": rows})
    first = phoneme_accuracy((utterance.reference, utterance.first) for utterance in recognised)
    nearest = phoneme_accuracy((utterance.reference, utterance.nearest) for utterance in recognised)
    step.tell(f"phoneme accuracy {first:.1%}, and {nearest:.1%} with the best of each list")


def read_hypotheses(directory: Path) -> list[PhonemeHypotheses]:
    return [
        PhonemeHypotheses([tuple(word.split()) for word in words], tuple(first.split()), tuple(nearest.split()))
        for words, first, nearest in read_json(directory / _NAME, "recognised phonemes")["utterances"]
    ]
