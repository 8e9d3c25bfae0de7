"""The ways of saying a lesson's expressions that count as those expressions."""

import functools
import itertools
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from l2asr._runtime.decoding.sentences import Sentence, word_errors
from l2asr._runtime.inputs.lesson import LEAST_RIGHT_GRADE, Expression, Prompt
from l2asr._runtime.text.normalise import normalise
from l2asr._tutor.phrasing.building import fixed_wording, wording_of
from l2asr._tutor.phrasing.following import advised_sentences
from l2asr._tutor.phrasing.wording import UNLISTED, Picks, Wording, words_of

_MOST_FORMS = 150

Wordings = Mapping[Expression, Wording]


class Form(NamedTuple):
    words: Sentence
    text: str
    expression: Expression  # whose grade and comment it takes


def accepted_forms(prompt: Prompt, english: bool) -> list[Form]:
    """The stored expressions first, and then their likeliest other forms. `equivalent_form` knows the rest."""
    wordings = wordings_of(prompt, english)
    forms = {each.words: Form(each.words, each.text, each) for each in wordings}
    for cost in range(UNLISTED):
        # In turns, so that the limit leaves right and wrong answers with the same kinds of form.
        turns = itertools.zip_longest(*(_forms_costing(cost, *pair) for pair in wordings.items()))
        for form in filter(None, itertools.chain.from_iterable(turns)):
            if form.words in forms:
                forms[form.words] = min(forms[form.words], form, key=_remoteness)
            elif len(forms) >= _MOST_FORMS:
                return list(forms.values())
            elif form.words.count("PLEASE") <= 1:
                forms[form.words] = form
    return list(forms.values())


def wordings_of(prompt: Prompt, english: bool) -> Wordings:
    """Of the stored expressions, and then of the right answers that their comments add."""
    if not english:
        return {each: fixed_wording(each) for each in prompt.expressions}
    return _english_wordings(prompt.question, tuple(prompt.expressions))


@functools.lru_cache(maxsize=2048)
def _english_wordings(question: str, expressions: tuple[Expression, ...]) -> Wordings:
    right = [each for each in expressions if each.is_right]
    answers = tuple(each.words for each in right)
    wordings = {each: wording_of(each, question, answers) for each in expressions}
    for text in (text for each in expressions for text in advised_sentences(each, right)):
        advised = Expression(text, tuple(normalise(text)), LEAST_RIGHT_GRADE, "")
        if not equivalent_form(wordings, advised.words):
            wordings[advised] = wording_of(advised, question, answers)
    return wordings


def nearest_form(expression: Expression, wording: Wording, heard: Sentence) -> Form:
    return _form(expression, wording, wording.nearest(heard))


def equivalent_form(wordings: Wordings, heard: Sentence) -> Form | None:
    """If the sentence is a form of several expressions, it belongs to the one that it differs from least."""
    stored = [Form(heard, each.text, each) for each in wordings if each.words == heard]
    nearest: Iterable[Form] = stored or (nearest_form(*pair, heard) for pair in wordings.items())
    return min((form for form in nearest if form.words == heard), key=_remoteness, default=None)


def _form(expression: Expression, wording: Wording, picks: Picks) -> Form:
    return Form(words_of(picks), wording.text_of(picks), expression)


def _forms_costing(cost: int, expression: Expression, wording: Wording) -> Iterator[Form]:
    return (_form(expression, wording, picks) for picks in wording.costing(cost) if words_of(picks))


def _remoteness(form: Form) -> tuple[int, int]:
    return word_errors(form.expression.words, form.words), -form.expression.grade
