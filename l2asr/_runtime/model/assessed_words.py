"""Writes the scorer's and the diagnoser's findings on a word in the public form."""

from dataclasses import replace

from l2asr._runtime.diagnosis.phones import plain
from l2asr._runtime.diagnosis.verdicts import WordVerdict
from l2asr._runtime.model.reference_text import ReferenceWord
from l2asr._runtime.results.assessment import AddedSound, AssessedPhone, AssessedWord, Syllable
from l2asr._runtime.scorer.scorer import WordScore
from l2asr._runtime.text.ipa import phone_ipa, word_ipa
from l2asr._runtime.text.syllables import syllable_slices


def _with_error(word: AssessedWord) -> AssessedWord:
    is_wrong = any(phone.wrong for phone in word.phones) or any(s.stress_due != s.stress_heard for s in word.syllables)
    return replace(word, error="omitted" if not word.said else "mispronounced" if is_wrong or word.added else "none")


def assessed_word(word: ReferenceWord, scored: WordScore, start: float, row_seconds: float) -> AssessedWord:
    """With the scorer's own guess at what was heard, which a diagnoser's verdict replaces."""
    marked, phones = word.pronunciations[scored.pronunciation], []
    for phone, stressed in zip(scored.phones, marked, strict=True):
        first, last = (round(start + row * row_seconds, 2) for row in phone.rows) if phone.rows else (None, None)
        is_wrong, ipa = phone.heard != phone.phone, phone_ipa(stressed)
        phones.append(AssessedPhone(phone.phone, round(phone.score, 2), phone.heard, first, last, is_wrong, ipa))
    syllables = tuple(
        Syllable(tuple(map(plain, part)), word_ipa(part), due := any(phone[-1] == "1" for phone in part), due)
        for part in map(marked.__getitem__, syllable_slices(marked))
    )
    found = AssessedWord(word.word, round(scored.score, 1), scored.said, (*phones,), phones[0].start, phones[-1].end)
    return _with_error(replace(found, ipa=word_ipa(marked), syllables=syllables, span=word.span))


def with_verdict(word: AssessedWord, verdict: WordVerdict) -> AssessedWord:
    phones = tuple(
        replace(phone, heard=heard or phone.phone, wrong=bool(heard), wrong_probability=round(chance, 2), _rival=rival)
        for phone, (chance, heard, rival) in zip(word.phones, verdict.slots[1::2], strict=True)
    )
    added = tuple(
        AddedSound(slot.heard, phone_ipa(f"{slot.heard}0" if slot.heard in ("AH", "ER") else slot.heard), position)
        for position, slot in enumerate(verdict.slots[::2])
        if slot.heard
    )
    syllables = tuple(
        syllable if verdict.stressed_vowel is None else replace(syllable, stress_heard=at == verdict.stressed_vowel)
        for at, syllable in enumerate(word.syllables)
    )
    return _with_error(replace(word, phones=phones, added=added, syllables=syllables))
