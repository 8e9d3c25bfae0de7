"""What a word's capitals, stops and neighbours say about how it is pronounced in English."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from l2asr._runtime.text.abbreviations import as_letters, full_words, is_only_an_abbreviation
from l2asr._runtime.text.derived_words import with_s
from l2asr._runtime.text.heteronyms import sure_readings
from l2asr._runtime.text.normalise import folded, without_tags
from l2asr._runtime.text.right_pronunciations import Phones, right_in_place, right_pronunciations
from l2asr._runtime.text.traced_text import Span

_CLAUSE_ENDS = re.compile(r"""[^\w\s'’]|\n\s*\n""")
_INITIALS = re.compile(r"([A-Z]{2,})('?s|'S)?")
_MOST_INITIALS = 5  # a longer word in capitals is emphasis, if it can be said
_MOSTLY_INITIALS = frozenset(("US", "IT", "WHO"))
_HOURS = re.compile(r"ONE|TWO|THREE|FOUR|FIVE|SIX|SEVEN|EIGHT|NINE|TEN|ELEVEN|TWELVE|\w+TEEN|(?:TWEN|THIR|FOR|FIF)TY")
_CLAUSE_WORDS = 12  # as far back as a rule looks


class TypedWord(NamedTuple):
    word: str  # normalised
    span: Span
    is_spelt_out: bool = False  # from an amount or an abbreviation


class WordInContext(NamedTuple):
    listed: list[Phones]  # CMUdict's that fit here; none if it lacks the word
    letters: list[Phones]  # as initials, if it may be that
    is_initials: bool  # more likely than not


def _has_vowel(word: str) -> bool:
    return not word.isascii() or bool(re.search("[AEIOUY]", word))


def _letters(word: str, typed: str, previous: str, has_lower_case: bool) -> list[Phones]:
    if (previous == "THE" and word in _MOSTLY_INITIALS) or (word == "AM" and _HOURS.fullmatch(previous)):
        return as_letters(word)
    is_unsayable = not _has_vowel(word) and not right_pronunciations(word) and not is_only_an_abbreviation(word)
    if (found := _INITIALS.fullmatch(folded(typed))) and (has_lower_case or is_unsayable):
        is_short = len(found[1]) <= _MOST_INITIALS or is_unsayable
        return [with_s(phones) if found[2] else phones for phones in as_letters(found[1]) if is_short]
    return as_letters(word) if is_unsayable else []


def _is_a_letter(text: str, words: Sequence[TypedWord], at: int) -> bool:
    """Whether A or AM surely is: U.S.A., 7 am."""
    word, (start, end), is_spelt_out = words[at]
    if is_spelt_out:
        return word == "AM" or (word == "A" and [following.word for following in words[at + 1 : at + 2]] == ["M"])
    return word == "A" and bool(
        re.match(r"\.[A-Za-z]\b", text[end : end + 3]) or re.search(r"\b[A-Za-z]\.$", text[max(start - 3, 0) : start])
    )


def words_in_context(text: str, words: Sequence[TypedWord]) -> Iterator[WordInContext]:
    has_lower_case = not without_tags(text).isupper()
    gaps = [text[word.span[1] : following.span[0]] for word, following in zip(words, words[1:], strict=False)]
    goes_on = [gap == " " or not _CLAUSE_ENDS.search(without_tags(gap)) for gap in gaps] + [False]
    clause: list[str] = []
    for at, (word, (start, end), is_spelt_out) in enumerate(words):
        following = words[at + 1].word if goes_on[at] else ""
        # The rules are not about the first half of "wind-up" or "close-knit".
        listed = [] if text[end : end + 1] == "-" else sure_readings(word, clause, following)
        listed = listed or right_in_place(word, following, is_alone=len(words) == 1)
        letters: list[Phones] = []
        if _is_a_letter(text, words, at):
            listed = as_letters(word)
        elif not is_spelt_out:
            letters = _letters(word, text[start:end], clause[-1] if clause else "", has_lower_case)
            if full := [p for name in full_words(word, text[end : end + 3]) for p in right_pronunciations(name)]:
                listed = full if is_only_an_abbreviation(word) else full + listed
        is_initials = bool(letters) and (word in _MOSTLY_INITIALS or not (listed or _has_vowel(word)))
        yield WordInContext(listed, letters, is_initials)
        clause = [*clause[-_CLAUSE_WORDS:], word] if goes_on[at] else []
