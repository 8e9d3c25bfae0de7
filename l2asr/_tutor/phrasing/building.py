"""Puts the rules together, to give the wording of an expression."""

import functools
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from l2asr._runtime.decoding.sentences import Sentence
from l2asr._runtime.inputs.lesson import Expression
from l2asr._runtime.text.normalise import normalise
from l2asr._tutor.phrasing import courtesies
from l2asr._tutor.phrasing.amounts import amount_at
from l2asr._tutor.phrasing.clauses import Change, Clause, clauses_of
from l2asr._tutor.phrasing.comments import named_words
from l2asr._tutor.phrasing.contractions import contraction_at
from l2asr._tutor.phrasing.number_words import is_number_word
from l2asr._tutor.phrasing.word_classes import PREPOSITIONS, opens_a_clause, without_clitic
from l2asr._tutor.phrasing.wording import NOTHING, OCCASIONAL, UNLISTED, USUAL, Choice, Slot, Wording, choice


class _Answer(NamedTuple):
    expression: Expression
    question: Sentence
    fixed: frozenset[str]  # courtesies that may be neither added, dropped nor changed


@functools.lru_cache(maxsize=8192)
def wording_of(expression: Expression, question: str, right_answers: tuple[Sentence, ...]) -> Wording:
    words = expression.words
    clauses, ending = clauses_of(expression.text)
    if not clauses:
        return fixed_wording(expression)
    named = named_words(expression.comment)
    fixed = frozenset[str]() if expression.is_right else courtesies.at_issue(words, named, right_answers)
    answer = _Answer(expression, tuple(normalise(question)), fixed)
    quotation_mark, clauses[0][0] = clauses[0][0].gap, clauses[0][0]._replace(gap="")
    # “Yes, I don't” is wrong for its yes.
    may_drop_reply = expression.is_right or (words[0] == "NO") == courtesies.is_negative(words[1:])
    stored_opener = list[Slot]()
    if length := courtesies.opener_length(clauses, may_drop_reply):
        opener, rest = clauses[0][:length], clauses[0][length:]
        clauses = [rest, *clauses[1:]] if rest else clauses[1:]
        stored_opener = [_opener_slot(opener, clauses[0][0].gap, answer)]
        clauses[0][0] = clauses[0][0]._replace(gap="")
    first = clauses[0][0]
    if is_common := _is_no_name(first.said):
        clauses[0][0] = first._replace(text=_in_mid_sentence(first.text))
    openers = courtesies.openers(courtesies.fitting_reply(question, words, right_answers), first.said)
    before = "{}, " if is_common else "{}. "  # a word that may be a name keeps its capital
    slots = [
        (Choice((), quotation_mark),),
        _additions(dict.fromkeys(openers, UNLISTED) if stored_opener else openers, before, answer),
        *stored_opener,
        _additions(dict.fromkeys(openers, UNLISTED), before, answer),
        *(slot for clause in clauses for slot in _slots(clause, answer)),
        _additions(courtesies.closers(words, "?" in ending), ", {}", answer),
        _additions({"thank you": UNLISTED, "thanks": UNLISTED}, ", {}", answer),
        (Choice((), ending),),
    ]
    return Wording(expression.text, tuple(slots))


def fixed_wording(expression: Expression) -> Wording:
    return Wording(expression.text, ((Choice(expression.words, expression.text),),))


def _is_no_name(word: str) -> bool:
    common = courtesies.COMMANDS | courtesies.COURTESY_WORDS | PREPOSITIONS
    return opens_a_clause(word) or is_number_word(word) or word in common


def _in_mid_sentence(text: str) -> str:
    keeps_capital = without_clitic("".join(normalise(text)[:1])) == "I" or text[1:2].isupper()
    return text if keeps_capital else text[:1].lower() + text[1:]


def _as_typed(tokens: Clause) -> Choice:
    words = tuple(word for token in tokens for word in token.words)
    return Choice(words, "".join(token.gap + token.text for token in tokens))


def _additions(costs: Mapping[str, int], layout: str, answer: _Answer) -> Slot:
    added = (choice(layout.format(text), cost, is_added=True) for text, cost in costs.items())
    return NOTHING, *(each for each in added if not answer.fixed.intersection(each.words))


def _slot(stored: Choice, others: list[Choice], answer: _Answer) -> Slot:
    distinct = {stored.words: stored}
    for other in others:
        if other.words or not answer.fixed.intersection(stored.words):
            distinct.setdefault(other.words, other)
    return tuple(distinct.values())


def _opener_slot(opener: Clause, gap: str, answer: _Answer) -> Slot:
    stored = _as_typed(opener)
    synonyms = courtesies.synonym_at(opener, 0, answer.fixed) or Change(0, [])
    others = [other._replace(text=other.text + gap) for other in synonyms.others]
    return _slot(stored._replace(text=_in_mid_sentence(stored.text) + gap), [*others, Choice((), "", USUAL)], answer)


def _slots(clause: Clause, answer: _Answer) -> Iterator[Slot]:
    at, is_right = 0, answer.expression.is_right
    while at < len(clause):
        if at == 2 and courtesies.is_request(clause):
            yield _additions({"please": OCCASIONAL}, " {}", answer)
        change = (
            courtesies.synonym_at(clause, at, answer.fixed)
            or amount_at(clause, at, answer.question)
            or contraction_at(clause, at, is_right)
            or Change(1, [])
        )
        gap, stored = clause[at].gap, _as_typed(clause[at : at + change.length])
        others = [other._replace(text=gap + other.text) for other in change.others]
        if courtesies.droppable_length(clause, at, answer.expression.words) == change.length:
            if not at and change.length < len(clause):  # the next word takes over the start of the clause
                clause = [clause[0], clause[1]._replace(gap=""), *clause[2:]]
                stored = stored._replace(text=stored.text + " ")
                others.append(Choice((), gap, USUAL))
            else:
                others.append(Choice((), "", USUAL))
        yield _slot(stored, others, answer)
        at += change.length
