"""One short recording, encoded once, against which any number of sentences can then be weighed."""

from collections.abc import Sequence
from functools import cached_property

from l2asr._arrays import Array
from l2asr._formats.audio import Sound
from l2asr._runtime.decoding.decoder_kinds import PretrainedDecoder
from l2asr._runtime.decoding.forced import sentence_costs
from l2asr._runtime.decoding.sentences import Sentence
from l2asr._runtime.inputs.sources import Source
from l2asr._runtime.model.assess import assess_features
from l2asr._runtime.model.recogniser import Recogniser
from l2asr._runtime.model.transcribe import ranked_sentences
from l2asr._runtime.results.assessment import Assessment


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
        second_pass = self._recogniser.bundle.second_pass
        kind = second_pass.lists.decoder if second_pass else None
        return kind.read(self._recording.pieces[0].frames) if kind else None

    def assess(self, words: Sentence) -> Assessment:
        return assess_features(self._recogniser, self._recording, words)
