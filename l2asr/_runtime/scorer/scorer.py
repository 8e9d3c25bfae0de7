"""A trained scorer: from a recording's frames and its text's pronunciations to scores."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np

from l2asr._arrays import Array
from l2asr._formats.versioned import read_arrays, write_arrays
from l2asr._runtime.acoustic.network import restored_networks, stored_networks
from l2asr._runtime.features.loudness import silent_rows
from l2asr._runtime.scorer.evidence import Evidence, gather_evidence
from l2asr._runtime.scorer.listeners import PAUSE, Listeners
from l2asr._runtime.scorer.rater import Batch, Verdicts, mean_matrix, rate
from l2asr._runtime.scorer.scales import ASPECTS, BEST_PHONE_SCORE, BEST_SCORE
from l2asr._runtime.scorer.word_placement import NO_WORD, Placement, Pronunciations, place_words

SCORER_NAME, _KIND = "scorer.npz", "scorer"
LEFT_OUT = "-"
# Below the first, a phone is told what was heard instead. Below the second, only if something else fits better.
_POOR_SCORE, _DOUBTFUL_SCORE = 1.7, 1.9
_LEFT_OUT_NATS = 5.0  # in its favour: among so many phones, one nearly always fits three rows a little better
_SAID_LOG_ODDS = -1.5
_SENTENCE_WORDS = 16  # a longer text is rated in parts, since the raters know only sentences


class PhoneScore(NamedTuple):
    phone: str
    score: float
    heard: str
    rows: tuple[int, int] | None
    rivals: Array | None = None  # as in Evidence


class WordScore(NamedTuple):
    score: float
    said: bool
    phones: list[PhoneScore]
    pronunciation: int = 0  # which of the word's it was taken for
    said_log_odds: float = -np.inf


class Scores(NamedTuple):
    sentence: dict[str, float]  # ASPECTS and completeness
    words: list[WordScore]

    @classmethod
    def of_nothing(cls) -> "Scores":
        return cls(with_completeness(np.zeros(len(ASPECTS)), 0.0), [])

    @classmethod
    def of_words(cls, aspects: Array, words: Sequence[WordScore], paid_for: int = 0) -> "Scores":
        """The words that were not said lose their scores, and cost the sentence. The aspects have `paid_for` some."""
        kept = [
            word if word.said else _unsaid([phone.phone for phone in word.phones], word.pronunciation) for word in words
        ]
        said = sum(word.said for word in words)
        sentence = with_completeness(aspects, (said + paid_for) / len(words))
        return cls(sentence | {"completeness": BEST_SCORE * (said / len(words))}, kept)


def place(
    listeners: Listeners,
    frames: Array,
    heard: Sequence[Array],
    words: Sequence[Pronunciations],
    sounding: Array | None = None,
) -> tuple[Placement, Evidence] | None:
    """None if no word was placed."""
    silent = None if sounding is None else silent_rows(sounding, len(heard[0]), listeners.row_seconds)
    placement = place_words(heard[0], words, silent)
    if (placement.word == NO_WORD).all():
        return None
    return placement, gather_evidence(frames, heard, placement, len(words), listeners.row_seconds)


def with_completeness(aspects: Array, share_said: float) -> dict[str, float]:
    """The raters judge what was said. What was not must cost more than its share of an average."""
    factors = {"accuracy": share_said, "total": share_said**2}
    scores = {
        name: float(score) * factors.get(name, min(2 * share_said, 1))
        for name, score in zip(ASPECTS, aspects, strict=True)
    }
    return scores | {"completeness": BEST_SCORE * share_said}


@dataclass(frozen=True)
class Scorer:
    listeners: Listeners
    raters: list[dict[str, Array]]  # whose verdicts are averaged

    @cached_property
    def phone_numbers(self) -> dict[str, int]:
        return {phone: number for number, phone in enumerate(self.listeners.phones) if number != PAUSE}

    @property
    def feature_dim(self) -> int:
        return len(self.listeners.folds[0]["input"])

    def write(self, path: Path) -> None:
        write_arrays(path, _KIND, self.listeners.as_arrays() | stored_networks("rater", self.raters))

    @classmethod
    def read(cls, path: Path) -> "Scorer":
        arrays = read_arrays(path, _KIND)
        return cls(Listeners.from_arrays(arrays), restored_networks("rater", arrays))

    def score(self, frames: Array, text: Sequence[Sequence[Sequence[str]]], heard: Sequence[Array] = ()) -> Scores:
        """`text` has each word's pronunciations. `frames` may be empty. `heard` saves listening to them again."""
        return Scores.of_words(*self.rate_words(frames, text, heard))

    def rate_words(
        self,
        frames: Array,
        text: Sequence[Sequence[Sequence[str]]],
        heard: Sequence[Array] = (),
        sounding: Array | None = None,
    ) -> tuple[Array, list[WordScore]]:
        """The raters' ASPECTS and words. A placed word keeps its scores, even if they doubt that it was said."""
        words = [[[self.phone_numbers[phone] for phone in phones] for phones in word] for word in text]
        scored, aspects = [_unsaid(word[0]) for word in text], np.zeros(len(ASPECTS))
        if len(frames) and (
            placed := place(self.listeners, frames, heard or self.listeners.hear(frames), words, sounding)
        ):
            placement, evidence = placed
            verdicts, segments = self._verdicts(evidence), np.flatnonzero(placement.word != NO_WORD)
            for number in range(len(verdicts.words)):
                phone_indices = np.flatnonzero(evidence.word == number).tolist()
                phones = [self._phone(evidence, verdicts, at, placement.bounds[segments[at] :]) for at in phone_indices]
                score, said = BEST_SCORE * float(verdicts.words[number]), verdicts.said[number] > _SAID_LOG_ODDS
                first = segments[phone_indices[0]]
                variant, log_odds = int(placement.pronunciation[first]), float(verdicts.said[number])
                scored[placement.word[first]] = WordScore(score, bool(said), phones, variant, log_odds)
            aspects = BEST_SCORE * verdicts.sentences.mean(axis=0)
        return aspects, scored

    def _verdicts(self, evidence: Evidence) -> Verdicts:
        count = evidence.word[-1] + 1
        sentences = -(-count // _SENTENCE_WORDS)
        sentence = evidence.word * sentences // count
        means = mean_matrix(evidence.word, count), mean_matrix(sentence, sentences)
        batch = Batch(evidence.sound, evidence.cues, evidence.phone, evidence.word, sentence, *means)
        *scores, said = (
            np.mean(by_rater, axis=0)
            for by_rater in zip(*(rate(np, rater, batch) for rater in self.raters), strict=True)
        )
        return Verdicts._make([*(np.minimum(score, 1) for score in scores), said])

    def _phone(self, evidence: Evidence, verdicts: Verdicts, at: int, bounds: Array) -> PhoneScore:
        names, score = self.listeners.phones, BEST_PHONE_SCORE * float(verdicts.phones[at])
        heard = phone = names[evidence.phone[at]]
        if round(score, 2) < (_DOUBTFUL_SCORE if evidence.rivals[at].max() > 0 else _POOR_SCORE):
            rival = (evidence.rivals[at] + _LEFT_OUT_NATS * (np.arange(len(names)) == PAUSE)).argmax()
            heard = LEFT_OUT if rival == PAUSE else names[rival]
        return PhoneScore(phone, score, heard, (int(bounds[0]), int(bounds[1])), evidence.rivals[at])


def _unsaid(phones: Sequence[str], pronunciation: int = 0) -> WordScore:
    return WordScore(0.0, False, [PhoneScore(phone, 0.0, LEFT_OUT, None) for phone in phones], pronunciation)
