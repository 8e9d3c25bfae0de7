"""Ordinary case and punctuation for recognised words, by plain rules. The lists are model-labelled."""

import re
from collections.abc import Sequence
from typing import NamedTuple

STOPS = ".", "?", "!"
_UNSPACED = re.compile("[\u3040-\u30ff\u3400-\u9fff]")  # Chinese and Japanese


def _listed(words: str) -> frozenset[str]:
    return frozenset(words.upper().split())


TITLES = _listed("mr mrs ms dr st")  # the dot that may follow one ends no sentence
_CAPITALISED = _listed("""
    i i'm i'll i've i'd mr mister mrs ms dr monday tuesday wednesday thursday friday saturday sunday mondays tuesdays
    wednesdays thursdays fridays saturdays sundays january february april june july august september october november
    december christmas english england britain british america american canada canadian australia australian japan
    japanese china chinese korea korean spain spanish france french germany german italy italian russia russian india
    indian mexico mexican brazil europe european asia asian africa african london paris tokyo beijing seoul
""")
_INITIALS = _listed("ok tv usa uk cd dvd atm bbc pc b c d e f g h j k l m n o p q r s t u v w x y z")
_FILLERS = _listed("um uh er ah eh hmm mm hm")
_NEVER_LAST = _FILLERS | TITLES | _listed("a an the and or but because if than my your our their its very i i'm i've")
_AUXILIARIES = _listed("""
    am is are was were do does did have has had can could will would shall should may must isn't aren't wasn't weren't
    don't doesn't didn't haven't hasn't can't couldn't won't wouldn't shouldn't
""")
_QUESTION_WORDS = _listed("what where when who whose which why how")
_SUBJECTS = _listed("i you he she it we they there anyone anybody")
_DETERMINERS = _listed("the a an this that these those my your his her our their")
_OPENERS = _FILLERS | _listed("and but so then well oh hello hi hey yes okay please sorry excuse me")


class Written(NamedTuple):
    word: str  # as it would be in the middle of a sentence
    mark: str = ""  # the punctuation after it


def plain_case(word: str, english: bool) -> str:
    """Of a word in capitals."""
    if word.startswith("<") or (english and word in _INITIALS):
        return word
    return word.capitalize() if english and word.removesuffix("'S") in _CAPITALISED else word.lower()


def may_end_a_sentence(word: str) -> bool:
    """Of English. A pause after "the" or "um" is a hesitation, however long it is."""
    return word not in _NEVER_LAST


def is_question(words: Sequence[str]) -> bool:
    """Of an English sentence, by the order of its first words, or a tag such as "isn't it"."""
    start = next((at for at, word in enumerate(words) if word not in _OPENERS), len(words))
    first, second, third = [*words[start : start + 3], "", "", ""][:3]
    has_tag = len(words) > 3 and words[-2].endswith("N'T") and words[-1] in _SUBJECTS
    if has_tag or first.removesuffix("'S") in _QUESTION_WORDS - {first}:
        return True
    if first in _QUESTION_WORDS:
        is_exclamation = second in ("A", "AN") or (first == "HOW" and not _AUXILIARIES.intersection(words))
        return second == "ABOUT" or not (is_exclamation or second in _SUBJECTS | _DETERMINERS)
    if first in ("DO", "DON'T", "HAVE"):  # "Do it now" and "Have a seat" are orders
        return second in ("I", "YOU", "WE", "THEY") and third != "DARE"
    return first in _AUXILIARIES and second not in ("", "NOT", "BE")


def in_sentence_case(written: Sequence[Written]) -> list[str]:
    """The words, with a capital at the start of each sentence."""
    marks_before = [STOPS[0], *(each.mark for each in written)]
    return [
        word[:1].title() + word[1:] if before in STOPS else word
        for (word, _), before in zip(written, marks_before, strict=False)
    ]


def as_text(written: Sequence[Written]) -> str:
    parts = []
    for word, (_, mark), following in zip(in_sentence_case(written), written, [*written[1:], None], strict=False):
        if _UNSPACED.match(word[-1]):
            parts.append(word + mark.replace(".", "。"))
        else:
            parts.append(word + mark + " " * (following is not None))
    return "".join(parts)
