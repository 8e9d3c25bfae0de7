"""Names the small slips that are surely mistakes. A change that may well be good English gets no comment."""

from collections.abc import Mapping, Sequence

from l2asr._runtime.decoding.sentences import Sentence
from l2asr._runtime.text.amount_words import MONTHS
from l2asr._tutor.near_misses import near_misses
from l2asr._tutor.phrasing.number_words import is_number_word
from l2asr._tutor.phrasing.word_classes import (
    ARTICLES,
    AUXILIARIES,
    DETERMINERS,
    FORMS_OF_BE,
    MODALS,
    OBJECTS,
    POSSESSIVES,
    PREPOSITIONS,
    SUBJECTS,
    WEEKDAYS,
    looks_plural,
    without_clitic,
    word_set,
)

_MOST_SLIPS = 2
_AGREEING = [
    word_set(verbs)
    for verbs in ("AM IS ARE", "WAS WERE", "HAS HAVE", "DO DOES", "DON'T DOESN'T", "ISN'T AREN'T", "WASN'T WEREN'T")
]
_UNCOUNTABLE = word_set("LUGGAGE BAGGAGE INFORMATION ADVICE HOMEWORK FURNITURE MONEY BREAD MUSIC WEATHER NEWS CASH")
_SPANS = word_set("MINUTE HOUR DAY NIGHT WEEK MONTH YEAR")


def slip_comment(marks: Sequence[Mapping[str, str]]) -> str:
    """For the marks of a sentence against a right one. It is empty unless each difference is a clear slip."""
    correct = tuple(mark["due"] for mark in marks if mark["due"])
    comments, at = [], 0
    for mark in marks:
        if mark["kind"] != "right":
            comments.append(_comment(mark["said"], mark["due"], correct[:at], correct[at + bool(mark["due"]) :]))
        at += bool(mark["due"])
    # Two other changes may make good English together, as “blue shirts” does for “a blue shirt”.
    only_lacks = all(mark["kind"] in ("right", "deletion") for mark in marks)
    is_small = len(comments) == 1 or (only_lacks and len(comments) <= _MOST_SLIPS and len(correct) > 2 * len(comments))
    return " ".join(dict.fromkeys(comments)) if is_small and all(comments) else ""


def _quoted(word: str) -> str:
    is_capitalised = without_clitic(word) == "I" or word in WEEKDAYS
    return f"“{word.capitalize() if is_capitalised else word.lower()}”"


def _comment(said: str, due: str, before: Sentence, after: Sentence) -> str:
    if after[:1] == ("LIKE",) and ((said, due) == ("", "WOULD") or due == f"{said}'D"):
        return "Say “would like” for what you want now."
    if not said:
        return _for_a_missing_word(due, before, after)
    if not due:
        return f"Leave out {_quoted(said)} here." if _is_surely_extra(said, before, after) else ""
    return _for_another_word(said, due, before, after)


def _for_a_missing_word(due: str, before: Sentence, after: Sentence) -> str:
    if due in ARTICLES:
        is_optional = due == "THE" and any(looks_plural(word) or word in _UNCOUNTABLE for word in after[:1])
        return "" if is_optional else f"The article {_quoted(due)} is missing."
    if due in FORMS_OF_BE and before:
        return f"The verb {_quoted(due)} is missing."
    if due in PREPOSITIONS and before and after:
        is_day = due == "ON" and after[0].removesuffix("S") in WEEKDAYS | set(MONTHS)  # I'll arrive Monday
        is_span = due == "FOR" and any(word.removesuffix("S") in _SPANS for word in after[1:3])
        return "" if is_day or is_span else f"The word {_quoted(due)} is missing."
    return ""


def _is_surely_extra(said: str, before: Sentence, after: Sentence) -> bool:
    if not after or said not in ARTICLES | {"TO"}:
        return False
    if said == "TO":
        return after[0] != "THE" or not before or before[-1] not in FORMS_OF_BE
    if after[0] in DETERMINERS | SUBJECTS | OBJECTS | AUXILIARIES | PREPOSITIONS or DETERMINERS & set(before[-1:]):
        return True
    is_several = looks_plural(after[0]) or (is_number_word(after[0]) and any(map(looks_plural, after[1:3])))
    return said != "THE" and (is_several or after[0] in _UNCOUNTABLE)  # but “a coffee” and “the breakfast” are good


def _for_another_word(said: str, due: str, before: Sentence, after: Sentence) -> str:
    if {said, due} == {"A", "AN"}:
        return f"Use {_quoted(due)} before a {'vowel' if due == 'AN' else 'consonant'} sound."
    if any({said, due} <= verbs for verbs in _AGREEING):
        return f"The verb must agree with its subject: {_quoted(due)}."
    if said in SUBJECTS and due in (f"{said}'M", f"{said}'S", f"{said}'RE"):
        return f"The verb is missing: {_quoted(due)}."
    if {said, due} <= PREPOSITIONS:
        is_place = after[:1] == ("THE",) and {said, due} in ({"AT", "BY"}, {"AT", "IN"})
        is_deadline = said == "BY" and due in ("ON", "AT")
        return "" if is_place or is_deadline else f"Use {_quoted(due)} here, not {_quoted(said)}."
    kind = near_misses((*before, due, *after)).get((*before, said, *after))
    if kind == "plural":
        is_counted = any(word in ("A", "AN") or is_number_word(word) for word in before[-2:])
        may_be_either = not is_counted and (POSSESSIVES | {"THE", "SOME", "ANY"}).intersection(before[-1:])
        return "" if may_be_either else f"Check the ending: say {_quoted(due)}."
    if kind == "tense" and without_clitic(due) not in MODALS:
        return f"Check the form of the verb: say {_quoted(due)}."
    return ""
