"""One short recording, encoded once, against which any number of sentences can then be weighed."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from l2asr._arrays import Array
from l2asr._formats.audio import Sound
from l2asr._runtime.decoding.decoder_kinds import PretrainedDecoder
from l2asr._runtime.decoding.forced import sentence_costs
from l2asr._runtime.decoding.sentences import Sentence
from l2asr._runtime.diagnosis.text_fit import text_fit
from l2asr._runtime.inputs.sources import Source
from l2asr._runtime.model.drafts import draft_of, with_verdicts
from l2asr._runtime.model.listening import Listening
from l2asr._runtime.model.recogniser import Recogniser
from l2asr._runtime.model.reference_text import listed_words
from l2asr._runtime.model.transcribe import ranked_sentences
from l2asr._runtime.results.assessment import Assessment

_GOOD_SCORE = 9.0  # a fault would contradict such a score


class Hearing:
    """Of a silent recording, only `assess` may be asked."""

    def __init__(self, recogniser: Recogniser, sound: Sound) -> None:
        self._recogniser, self.lexicon = recogniser, recogniser.canonical
        source = Source("answer", "learner", sound)
        (self._recording,) = recogniser.assessing_front_end.speaker_features([source], cut=False).recordings
        self.is_silent = not self._recording.pieces

    def best_sentences(self, least: int) -> list[Sentence]:
        """By free recognition, best first."""
        return ranked_sentences(self._recogniser, self._recording.pieces, least)[0].sentences

    def acoustic_costs(self, sentences: Sequence[Sentence]) -> Array:
        """On the search's scale, with no language model. A sentence too long for the recording costs infinity."""
        recogniser, frames = self._recogniser, self._recording.pieces[0].frames
        words = [recogniser.lang.dictionary.unknown_word, *(word for sentence in sentences for word in sentence)]
        lexicon = recogniser.lang.lexicon_of([entry.pronunciation for entry in self.lexicon.spoken(words)])
        return sentence_costs(recogniser.acoustic, lexicon, frames, sentences, 1 / recogniser.bundle.search.lm_weight)

    @cached_property
    def decoder(self) -> PretrainedDecoder | None:
        kind = self._recogniser.decoder_kind
        return kind.read(self._recording.pieces[0].frames) if kind else None

    @cached_property
    def _listening(self) -> Listening:
        return Listening(self._recogniser, self._recording)

    @property
    def hears_phones(self) -> bool:
        return bool(self._recogniser.diagnoser and self._listening.by_diagnoser)

    def phone_costs(self, sentences: Sequence[Sentence]) -> Array:
        """By the diagnoser, whose frames are too low in the encoder to know what should have been said.

        They count from the best phones of all, and so tell how well the sentence was said too.
        """
        assert self._listening.by_diagnoser
        scores = self._listening.by_diagnoser.log_likelihoods[0]
        words = dict.fromkeys(word for sentence in sentences for word in sentence)
        sounds = {word: listed_words(self._recogniser, [word])[0].pronunciations for word in words}
        texts = ([sounds[word] for word in sentence] for sentence in sentences)
        fits = [text_fit(scores, text) if all(text) else -np.inf for text in texts]
        return scores.max(axis=1).sum(dtype=float) - np.array(fits)

    def assess(self, words: Sentence, suspected: Collection[str] = ()) -> Assessment:
        """The `suspected` words sounded like other words, so they are judged strictly."""
        draft = draft_of(self._recogniser, self._listening, listed_words(self._recogniser, words), " ".join(words))
        (usual,), (strict,) = with_verdicts([draft], "normal"), with_verdicts([draft], "strict")
        judged = (
            strictly if word.word in suspected and word.score < _GOOD_SCORE else word
            for word, strictly in zip(usual.words, strict.words, strict=True)
        )
        return replace(usual, words=tuple(judged))
