"""The sentences that a learner would say who did as a comment told them, where they can be built safely."""

import re
from collections.abc import Iterator, Sequence

from l2asr._runtime.decoding.sentences import Sentence
from l2asr._runtime.inputs.lesson import Expression
from l2asr._tutor.phrasing.comments import Quotation, quotations
from l2asr._tutor.phrasing.word_classes import (
    ARTICLES,
    AUXILIARIES,
    CONJUNCTIONS,
    POSSESSIVES,
    PREPOSITIONS,
    QUESTION_WORDS,
    opens_a_clause,
    without_clitic,
    word_set,
)
from l2asr._tutor.phrasing.wording import place_of

_UNFINISHED = ARTICLES | POSSESSIVES | PREPOSITIONS | CONJUNCTIONS | AUXILIARIES
_UNFINISHED |= word_set("I WE LIKE LOVE WANT NEED TAKE GET GOING MIND RATHER PREFER SOME ANY ABOUT THINK WONDER AFRAID")
_ASKING = AUXILIARIES | QUESTION_WORDS
_GAP = re.compile(r"\.\.\.|[…~〜～_+/\[(]|\b(sth|sb|something|someone|[XY])\b|\b(tell|give|show|bring) (me|us)$")
_BLUNT_REQUEST = re.compile(r"(?:give me|bring me|i want|i need) (?P<wanted>.+?)[.!]?", re.IGNORECASE)
_POLITE_REQUEST = re.compile(r"(I'D|I WOULD) LIKE( TO)?|(I'LL|I WILL) (HAVE|TAKE)|(CAN|COULD|MAY) I (HAVE|GET)")
_ASKS_FOR_PLEASE = re.compile(r"(?:[^.]*\. )?(?:just |always )?(?:add|say|don['’]t forget) \W?please\W*", re.IGNORECASE)


def advised_sentences(expression: Expression, right: Sequence[Expression]) -> Iterator[str]:
    quoted = quotations(expression.comment)
    for earlier, quotation in zip([None, *quoted], quoted, strict=False):
        if quotation.is_advice:
            if _is_a_whole_answer(quotation, expression, right):
                text, stop = quotation.text.rstrip(","), "?" if quotation.words[0] in _ASKING else "."
                yield text + stop * text[-1].isalnum()
            yield from _polite_requests(quotation, expression, right)
            if earlier and quotation.is_alternative:
                yield from _with_either(earlier, quotation, right)
    if len(quoted) == 2 and quoted[0].is_rejected != quoted[1].is_rejected:  # Use “for”, not “during”.
        better, worse = sorted(quoted, key=lambda quotation: quotation.is_rejected)
        if place_of(better.words, expression.words) is None and not any(_has(each, better.words) for each in right):
            yield from _replaced(expression.text, worse.text, better.text) if _fits_in(better, worse) else ()
    if _ASKS_FOR_PLEASE.fullmatch(expression.comment) and len(quoted) < 2 and "PLEASE" not in expression.words:
        yield re.sub(r"[.?!]*$", r", please\g<0>", expression.text, count=1)


def _has(expression: Expression, phrase: Sentence) -> bool:
    return place_of(phrase, expression.words) is not None


def _fits_in(better: Quotation, worse: Quotation) -> bool:
    return better.is_advice and not _GAP.search(better.text) and abs(len(better.words) - len(worse.words)) <= 1


def _is_a_whole_answer(quotation: Quotation, expression: Expression, right: Sequence[Expression]) -> bool:
    words, is_closed = quotation.words, quotation.text.endswith((".", "?", "!"))
    if _GAP.search(quotation.text) or _has(expression, words):
        return False
    is_capitalised = quotation.text[0].isupper()
    if not (is_closed and is_capitalised and len(words) > 1):
        is_finished = without_clitic(words[-1]) not in _UNFINISHED or words[0] in ("YES", "NO")
        is_clause = is_capitalised and (opens_a_clause(words[0]) or words[0] in ("YES", "NO") or "PLEASE" in words)
        if len(words) < 3 or not is_finished or not is_clause or any(_has(each, words) for each in right):
            return False
    # After a colon there may be a mere example, about something else.
    shared = max(len(set(words) & set(each.words)) for each in (expression, *right))
    return quotation.is_urged or 2 * shared > len(words)


def _polite_requests(quotation: Quotation, expression: Expression, right: Sequence[Expression]) -> Iterator[str]:
    """From “Give me water” and the advice “I'd like”, if a right answer shows that the rest is good English."""
    blunt, start = _BLUNT_REQUEST.fullmatch(expression.text), " ".join(quotation.words)
    if blunt and _POLITE_REQUEST.fullmatch(start) and (wanted := expression.words[2:]):
        is_deed = wanted[0] == "TO"
        is_good = expression.is_right or any(
            (at := place_of(wanted, each.words)) is not None
            and (not at or each.words[at - 1] in ("LIKE", "HAVE", "TAKE", "WANT", "OF"))
            for each in right
        )
        if is_good and ("LIKE" in start if is_deed else not start.endswith(" TO")):
            frame = start.removesuffix(" TO").capitalize().replace(" i ", " I ")
            yield f"{frame} {blunt['wanted']}{'.' if start.startswith('I') else '?'}"


def _with_either(one: Quotation, other: Quotation, right: Sequence[Expression]) -> Iterator[str]:
    """Of “the check” or “the bill”, each may stand for the other. Of “a” or “an”, only one is right."""
    if len(one.words) == len(other.words) > 1 and one.words[0] == other.words[0] in ARTICLES:
        for each in right:
            yield from _replaced(each.text, one.text, other.text)
            yield from _replaced(each.text, other.text, one.text)


def _replaced(text: str, old: str, new: str) -> Iterator[str]:
    old, new = old.strip(".,"), new.strip(".,")
    changed, count = re.subn(rf"(?<![\w'’]){re.escape(old)}(?![\w'’])", lambda _: new, text, flags=re.IGNORECASE)
    if count == 1:
        yield changed[:1].upper() + changed[1:]
