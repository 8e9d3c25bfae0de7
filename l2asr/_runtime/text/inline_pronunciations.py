"""Pronunciations in braces straight after a word: live{L IH1 V}, live{/lɪv/} or live{verb}.

Braces also hold noises, such as {laugh}. So everything but `assess` passes over them, and what is not plainly meant
as a pronunciation stays a noise.
"""

import re
from collections.abc import Collection
from pathlib import Path

from l2asr._errors import file_error
from l2asr._runtime.text.given_pronunciations import is_cmudict_phone, parse_pronunciation
from l2asr._runtime.text.heteronyms import readings_of
from l2asr._runtime.text.right_pronunciations import Phones
from l2asr._runtime.text.syllables import VOWELS

_BRACES = re.compile(r"(?<=[^\s{}])\{([^{}]*)\}")
_LAST_WORD = re.compile(r"[\w'’\u0300-\u036f]*[\w\u0300-\u036f](?=\.?$)")
_LONGEST_WORD = 100  # characters
_IPA_LETTER = re.compile("[ɐ-ʯˈˌːæðθŋ]")
_FILLERS = {"AH", "EH", "ER", "UH", "OH", "UM", "AW", "OW"}
_PARTS_OF_SPEECH = {"verb", "noun", "adjective", "past", "present"}


def _is_plainly_meant(written: str) -> bool:
    symbols = written.split()
    if written.startswith("/") and written.endswith("/") and len(written) > 2:
        return True
    phones = [symbol.upper() for symbol in symbols if is_cmudict_phone(symbol)]
    if not phones or {symbol.upper() for symbol in symbols} <= _FILLERS:
        return False
    if len(phones) == len(symbols):
        return any(phone.rstrip("012") in VOWELS for phone in phones)
    is_marked = any(phone[-1].isdigit() for phone in phones)
    return is_marked or (written.isupper() and 2 * len(phones) > len(symbols))


def _pronunciations(word: str, written: str, model_phones: Collection[str] | None) -> list[Phones]:
    """None for a noise. Raises ValueError(problem, remedy)."""
    choices = [choice.strip() for choice in written.split("|")]
    if model_phones and all(choices) and all(phone in model_phones for choice in choices for phone in choice.split()):
        return [tuple(choice.split()) for choice in choices]
    if readings := readings_of(word.upper()):
        if (label := written.strip().lower()) in readings:
            return readings[label]
        if label in _PARTS_OF_SPEECH:
            raise ValueError(f"{word} has no reading called {label}", f"Write one of {', '.join(readings)}, or phones")
    # Without the model, bare IPA may be another language's.
    is_ipa = model_phones is not None and _IPA_LETTER.search(written)
    return list(map(parse_pronunciation, choices)) if is_ipa or any(map(_is_plainly_meant, choices)) else []


def inline_pronunciations(
    text: str, model_phones: Collection[str] | None, place: Path | str = "the text", line: int | None = None
) -> dict[int, list[Phones]]:
    """By where their word ends. `model_phones` are those of another alphabet that may be written as they are.

    They are None if the model is not known yet. A fault is a UserError that names `place`; the text starts at `line`.
    """
    found = {}
    for braces in _BRACES.finditer(text) if "{" in text else ():
        if word := _LAST_WORD.search(text, max(braces.start() - _LONGEST_WORD, 0), braces.start()):
            try:
                if listed := _pronunciations(word[0], braces[1], model_phones):
                    found[word.end()] = found[braces.start()] = listed  # a full stop may be the word's, or not
            except ValueError as fault:
                problem, remedy = fault.args
                if line or "\n" in text:
                    line = (line or 1) + text.count("\n", 0, braces.start())
                raise file_error(place, line, f"after {word[0]!r}, {problem}", remedy) from None
    return found
