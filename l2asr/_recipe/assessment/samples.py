"""The raters' training samples: evidence from listeners that have not heard the speaker, beside the experts' scores."""

import zlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from l2asr._arrays import Array
from l2asr._recipe.assessment.made_errors import MadeText, another_sentence, with_unsaid_words, with_wrong_phones
from l2asr._recipe.assessment.rated_text import Text, shard_texts
from l2asr._recipe.corpus.ratings import Rating
from l2asr._recipe.shards import Shard
from l2asr._runtime.graphs.lexicon import load_lang
from l2asr._runtime.scorer.evidence import Evidence
from l2asr._runtime.scorer.listeners import Listeners, by_phone
from l2asr._runtime.scorer.rater import Verdicts
from l2asr._runtime.scorer.scales import ASPECTS, BEST_PHONE_SCORE, BEST_SCORE
from l2asr._runtime.scorer.scorer import place
from l2asr._runtime.scorer.word_placement import NO_WORD, Placement

_MADE_SHARE = 0.5  # of the recordings also get a text that they do not say
_WRONG_PHONE_SCORE = 0.5
_UNRECOGNISABLE = 0.5  # a word whose phones average less may as well be another word


class Sample(NamedTuple):
    """Unknown labels are NaN. The sound and the cues lie side by side in a file."""

    utterance: str
    made: bool
    file: Path
    stored: slice  # of its bytes
    phone: Array
    word: Array
    labels: Verdicts

    def inputs(self) -> Array:
        with self.file.open("rb") as stream:
            stream.seek(self.stored.start)
            values = np.frombuffer(stream.read(self.stored.stop - self.stored.start), np.float16)
        return values.reshape(len(self.phone), -1).astype(np.float32)


def _expert_labels(rating: Rating, placement: Placement, log_posteriors: Array) -> Verdicts:
    """Where the experts scored only sentences, the listeners' own judgement stands in for the phones and words."""
    spoken = placement.word != NO_WORD
    placed, owner = np.unique(placement.word[spoken], return_inverse=True)
    if rating.words:
        phones = np.concatenate([rating.words[word].phone_scores for word in placed]) / BEST_PHONE_SCORE
    else:
        peaks = np.maximum.reduceat(by_phone(log_posteriors), placement.bounds[:-1])
        phones = np.exp(peaks[np.arange(len(peaks)), placement.phone] / 6)[spoken]
    means = np.bincount(owner, phones) / np.bincount(owner)
    given = [rating.words[word].score if rating.words else None for word in placed]
    words = np.array([mean if score is None else score / BEST_SCORE for score, mean in zip(given, means, strict=True)])
    sentence = np.array([[rating.sentence.get(aspect, rating.overall) for aspect in ASPECTS]]) / BEST_SCORE
    return Verdicts(phones, words, sentence, np.where(means * BEST_PHONE_SCORE < _UNRECOGNISABLE, np.nan, 1.0))


def _made_labels(made: MadeText, placement: Placement) -> Verdicts:
    owner = placement.word[placement.word != NO_WORD]
    said = np.array(made.said)[np.unique(owner)]
    places = zip(owner.tolist(), (np.arange(len(owner)) - np.searchsorted(owner, owner)).tolist(), strict=True)
    phones = np.array(
        [_WRONG_PHONE_SCORE / BEST_PHONE_SCORE if place in made.wrong_phones else np.nan for place in places]
    )
    return Verdicts(phones, said * np.nan, np.full((1, len(ASPECTS)), np.nan), said)


@dataclass(frozen=True)
class SampleMaker:
    listeners: Path
    lang: Path
    fold_of: Mapping[str, int]  # by speaker

    def __call__(self, task: tuple[Shard, Mapping[str, Rating], Path]) -> list[Sample]:
        (shard, ratings, file), samples = task, []
        with file.open("wb") as stream:
            for utterance, made, evidence, labels in self._labelled(shard, ratings, file.name):
                size = stream.write(np.hstack([evidence.sound, evidence.cues]).astype(np.float16).tobytes())
                stored = slice(stream.tell() - size, stream.tell())
                samples.append(Sample(utterance, made, file, stored, evidence.phone, evidence.word, labels))
        return samples

    def _labelled(
        self, shard: Shard, ratings: Mapping[str, Rating], seed: str
    ) -> Iterator[tuple[str, bool, Evidence, Verdicts]]:
        listeners, texts = Listeners.read(self.listeners), shard_texts(shard, load_lang(self.lang), ratings)
        rng = np.random.default_rng(zlib.crc32(seed.encode()))
        others = [text for text in texts if text]

        def numbered(text: Text) -> list[list[list[int]]]:
            return [[list(map(listeners.phones.index, phones)) for phones in word] for word in text]

        for utterance, speaker, text, location in zip(
            shard.utterances, shard.speakers, texts, shard.locations(), strict=True
        ):
            if not others or not len(frames := location.matrix()):
                continue
            heard = listeners.hear(frames, self.fold_of[speaker])
            if text and utterance in ratings and (placed := place(listeners, frames, heard, numbered(text))):
                yield utterance, False, placed[1], _expert_labels(ratings[utterance], placed[0], heard[0])
            if rng.random() < _MADE_SHARE:
                other = others[rng.integers(len(others))]
                ways = another_sentence, with_unsaid_words, with_wrong_phones
                made = ways[rng.integers(len(ways)) if text else 0](text, other, rng)
                if placed := place(listeners, frames, heard, numbered(made.text)):
                    yield utterance, True, placed[1], _made_labels(made, placed[0])
