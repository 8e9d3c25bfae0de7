"""From an assessment to what a learner reads about each word: the letters that went wrong, and how to mend them."""

from collections.abc import Iterator, Sequence
from difflib import SequenceMatcher
from itertools import groupby
from typing import Any, NamedTuple

from l2asr._runtime.diagnosis.phones import is_vowel, plain
from l2asr._runtime.results.assessment import AddedSound, AssessedPhone, AssessedWord, Assessment
from l2asr._runtime.results.remarks import marked_phone, ordinals, stressed_syllables
from l2asr._runtime.scorer.scorer import LEFT_OUT
from l2asr._runtime.text.normalise import normalise
from l2asr._runtime.text.placed_words import placed_parts
from l2asr._runtime.text.traced_text import Span
from l2asr._tutor import sound_names
from l2asr._tutor.letters import letter_spans, silent_span
from l2asr._tutor.reading_aloud import in_ordinary_case
from l2asr._tutor.sound_names import WEAK_VOWEL, habit_of, has_name, sound_in_example, sound_name, tip_for

_GENERAL_TIP = "Listen to the word, then say it again slowly."
_STRESS_TIP = "Make the stressed part longer, louder and higher. Keep the other parts short and light."


class _Fault(NamedTuple):
    span: Span  # of the letters to mark
    habit: str | None
    name: str
    message: str
    tip: str = _GENERAL_TIP


def _as_written(words: Sequence[str], text: str, english: bool) -> list[str]:
    """A word that the text lacks, or has in digits, is shown as it was said."""
    typed = [(part, text[start:end]) for part, (start, end) in placed_parts(text, english) if isinstance(part, str)]
    typed = [(word, written) for word, written in typed if normalise(written, english=False) == [word]]
    shown = [in_ordinary_case(word) if english else word.lower() for word in words]
    matcher = SequenceMatcher(None, words, [word for word, _ in typed], autojunk=False)
    for at, place, size in matcher.get_matching_blocks():
        shown[at : at + size] = [written for _, written in typed[place : place + size]]
    return shown


def _is_wrong(phone: AssessedPhone) -> bool:
    return phone.wrong or phone.heard != phone.phone


def _known(phone: str) -> str:
    """Some lexicons have names of their own for the weak vowels."""
    return {"AX": WEAK_VOWEL, "AXR": "ER"}.get(phone.upper(), phone if phone == WEAK_VOWEL else plain(phone).upper())


class _EnglishWord:
    def __init__(self, word: AssessedWord, text: str) -> None:
        self._word, self._text = word, text
        self._spans = letter_spans(text, [phone.phone for phone in word.phones])
        self._whole = 0, len(text)

    def faults(self) -> list[_Fault]:
        """The sounds in the order in which they come, and then the stress."""
        placed = [(added.position, self._added(added)) for added in self._word.added]
        placed += [(at, self._wrong(at)) for at, phone in enumerate(self._word.phones) if _is_wrong(phone)]
        return [*(fault for _, fault in sorted(placed, key=lambda pair: pair[0])), *self._stress()]

    def _quoted(self, span: Span) -> str:
        return f"“{self._text[slice(*span)].lower()}”"

    def _heard(self, at: int) -> str:
        """The diagnoser has one name for the vowels of "cup" and "about", so the syllable's stress decides."""
        heard, syllables = _known(self._word.phones[at].heard), self._word.syllables
        is_stressed = [syllable.stress_heard or len(syllables) == 1 for syllable in syllables for _ in syllable.phones]
        is_weak = is_stressed[at : at + 1] == [False] or not is_vowel(self._word.phones[at].phone)
        return WEAK_VOWEL if heard == "AH" and is_weak else heard

    def _wrong(self, at: int) -> _Fault:
        due, heard, span = _known(marked_phone(self._word.phones[at])), self._heard(at), self._spans[at]
        if not has_name(due):
            return _unclear(self._text, span if span[0] < span[1] else self._whole)
        name, letters = sound_name(due, self._text), self._quoted(span)
        if span[0] == span[1]:
            span, subject, missed = self._whole, f"The sound {name}", f"the sound {name}"
        elif self._spans.count(span) > 1:
            subject, missed = f"Part of your {letters}", f"all of your {letters}"
        else:
            subject, missed = f"Your {letters}", f"your {letters}"
        if heard == LEFT_OUT:
            message = f"I did not hear {missed}."
        elif has_name(heard) and plain(heard) != plain(due):
            message = f"{subject} sounded like {sound_in_example(heard, self._text)}."
        else:
            return _Fault(span, None, name, f"{subject} was not clear.", tip_for(due, due))
        return _Fault(span, habit_of(due, heard), name, message, tip_for(due, heard))

    def _added(self, added: AddedSound) -> _Fault:
        phone, at = _known(marked_phone(added)), added.position
        gap = self._spans[at - 1][1] if at else 0, self._spans[at][0] if at < len(self._spans) else len(self._text)
        if silent := silent_span(self._text, gap, phone):
            message = f"The {self._quoted(silent)} is silent in this word, but I heard it."
            return _Fault(silent, None, "a silent letter", message, "Say the word as if this letter were not there.")
        beside = self._spans[max(at - 1, 0)]
        if beside[0] == beside[1]:
            beside, place = self._whole, "in this word"
        else:
            place = f"{'after' if at else 'before'} {self._quoted(beside)}"
        if is_vowel(phone):
            follows_a_vowel = is_vowel(self._word.phones[max(at - 1, 0)].phone)
            habit, tip = (
                (None, _GENERAL_TIP) if follows_a_vowel else (sound_names.ADDED_VOWEL, sound_names.ADDED_VOWEL_TIP)
            )
            return _Fault(beside, habit, sound_names.ADDED_VOWEL_NAME, f"I heard an extra vowel {place}.", tip)
        if not has_name(phone):
            return _Fault(beside, None, "an added sound", f"I heard an extra sound {place}.")
        message = f"I heard an extra sound {place}, like {sound_in_example(phone, self._text)}."
        return _Fault(beside, habit_of(LEFT_OUT, phone), f"an added {sound_name(phone, self._text)}", message)

    def _stress(self) -> Iterator[_Fault]:
        due, heard = stressed_syllables(self._word)
        if not due or due == heard:
            return
        sizes = [len(syllable.phones) for syllable in self._word.syllables[: due[0]]]
        start, end = self._spans[sum(sizes[:-1])][0], self._spans[sum(sizes) - 1][1]
        end = len(self._text) if due[0] == len(self._word.syllables) else end
        start = 0 if due[0] == 1 else start
        shown = self._text[:start].lower() + self._text[start:end].upper() + self._text[end:].lower()
        instead = f", not the {ordinals(heard)}" if heard else ""
        message = f"Stress the {ordinals(due[:1])} syllable{instead}: “{shown}”."
        yield _Fault((start, end) if start < end else self._whole, None, "word stress", message, _STRESS_TIP)


def _unclear(text: str, span: Span) -> _Fault:
    if span == (0, len(text)):
        return _Fault(span, None, "an unclear sound", "A sound in this word was not clear.")
    letters = f"“{text[slice(*span)].lower()}”"
    return _Fault(span, None, letters, f"Your {letters} was not clear.")


def _faults_in_another_language(word: AssessedWord, text: str) -> list[_Fault]:
    """Its spelling is unknown, so a letter is marked only where the word has one for each phone."""
    spans = [(at, at + 1) for at in range(len(text))]
    agreeing = sum(letter.lower() == phone.phone.lower() for letter, phone in zip(text, word.phones, strict=False))
    if len(text) != len(word.phones) or 2 * agreeing < len(text):
        spans = [(0, len(text))] * len(word.phones)
    return [_unclear(text, span) for span, phone in zip(spans, word.phones, strict=True) if _is_wrong(phone)]


def _faults(word: AssessedWord, text: str, english: bool) -> list[_Fault]:
    if not word.said:
        tip = "Say the sentence again slowly, with every word."
        return [_Fault((0, len(text)), None, "a word left out", "I did not hear this word.", tip)]
    if word.error == "none":
        return []
    return list(
        dict.fromkeys(_EnglishWord(word, text).faults() if english else _faults_in_another_language(word, text))
    )


def _report(word: AssessedWord, text: str, english: bool) -> dict[str, Any]:
    faults = _faults(word, text, english)
    marked = {at for fault in faults for at in range(*fault.span)}
    runs = groupby(range(len(text)), marked.__contains__)
    return {
        "word": word.word,
        "score": word.score,
        "remarks": " ".join(fault.message for fault in faults),
        "text": text,
        "start": word.start,
        "end": word.end,
        "error": word.error,
        "letters": [{"text": "".join(text[at] for at in run), "wrong": is_wrong} for is_wrong, run in runs],
        "sounds": [
            {"habit": fault.habit, "name": fault.name, "message": fault.message, "tip": fault.tip} for fault in faults
        ],
    }


def word_reports(assessment: Assessment, text: str, english: bool) -> list[dict[str, Any]]:
    """A reply's `words`. `text` is the assessed sentence as it is written."""
    written = _as_written([word.word for word in assessment.words], text, english)
    return [_report(word, shown, english) for word, shown in zip(assessment.words, written, strict=True)]
