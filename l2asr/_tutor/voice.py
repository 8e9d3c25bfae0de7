"""Reads a lesson's sentences aloud, for a browser that has no voice of its own."""

import functools
import io
import re
from collections.abc import Iterator, Sequence

import soundfile

from l2asr._runtime.inputs.lesson import Prompt
from l2asr._runtime.synthesis.speech import speak
from l2asr._runtime.text.cmudict import stressed_pronunciations
from l2asr._runtime.text.normalise import folded, plain_words
from l2asr._runtime.text.offensive import is_offensive
from l2asr._tutor.forms import wordings_of
from l2asr._tutor.minimal_pairs import all_pairs
from l2asr._tutor.reading_aloud import as_read as as_read

_MANNER = {"rate": 145, "volume": 100, "pitch": 50, "range": 50}
_SPARE_LETTERS = 100  # for a form that is longer than the teacher's sentence


@functools.lru_cache(maxsize=256)
def spoken(text: str) -> bytes:
    """As a WAV file. Without the extra that speaks, it raises UserError."""
    plain = re.sub(r"[\[\]\x00-\x1f]", " ", as_read(text))  # eSpeak takes double brackets for phonemes
    ((rate, samples),), buffer = speak("en-us", [{"text": plain, **_MANNER}]), io.BytesIO()
    soundfile.write(buffer, samples, rate, format="WAV")
    return buffer.getvalue()


def _words_read(text: str) -> list[str]:
    """Unlike `normalise`, it keeps what stands in brackets, since the voice says that too."""
    return plain_words(folded(as_read(text)).upper())


def _words_of_answers(prompt: Prompt) -> Iterator[str]:
    """Of every form that a reply can show."""
    for wording in wordings_of(prompt, prompt.english).values():
        for choice in (choice for slot in wording.slots for choice in slot):
            yield from (*choice.words, *_words_read(choice.text))


class Repertoire:
    """What the voice may say. Anyone can ask, so it must not say just anything.

    It says short texts of the lessons' words, and any one decent word, since an answer outside the lesson is rated too.
    """

    def __init__(self, prompts: Sequence[Prompt]) -> None:
        self._prompts = prompts
        self._texts = {prompt.question for prompt in prompts}
        self._texts |= {expression.text for prompt in prompts for expression in prompt.expressions}

    @functools.cached_property
    def _most_letters(self) -> int:
        return max(len(as_read(text)) for text in self._texts) + _SPARE_LETTERS

    @functools.cached_property
    def _words(self) -> set[str]:
        words = {word for prompt in self._prompts for word in _words_of_answers(prompt)}
        words |= {word.upper() for pair in all_pairs().values() for word in (pair.lead, pair.say, pair.other)}
        written = (word for text in self._texts for word in (*_words_read(text), *plain_words(folded(text).upper())))
        return {word for word in words if not is_offensive(word)}.union(written)

    def __contains__(self, text: str) -> bool:
        if text in self._texts:
            return True
        words = _words_read(text) if len(text) <= self._most_letters else []
        if len(words) == 1 and stressed_pronunciations(words[0]) and not is_offensive(words[0]):
            return True
        return bool(words) and len(" ".join(words)) <= self._most_letters and self._words.issuperset(words)
