"""Finds the comments that recommend something which their own question would not accept."""

import re
from collections.abc import Iterator, Sequence

from l2asr._errors import file_error
from l2asr._runtime.decoding.sentences import Sentence
from l2asr._runtime.inputs.lesson import Expression, Prompt
from l2asr._tutor.forms import Wordings, equivalent_form, wordings_of
from l2asr._tutor.phrasing.comments import quotations
from l2asr._tutor.phrasing.wording import place_of


def rejected_advice(prompts: Sequence[Prompt], english: bool) -> list[str]:
    """A warning for each. Advice that is a whole answer, or from which one can be built, is accepted instead."""
    found = []
    for prompt in prompts:
        wordings = wordings_of(prompt, english)
        for expression in prompt.expressions:
            for phrase in _rejected(expression, wordings) if english else ():
                problem = f"the comment recommends “{phrase}”, but no right answer to {prompt.question!r} has it"
                row = prompt.rows.get(expression, prompt.first_row)
                found.append(str(file_error(*row, problem, "Add one that does, or reword the comment")))
    return found


def _rejected(expression: Expression, wordings: Wordings) -> Iterator[str]:
    quoted = quotations(expression.comment)
    is_met = [_is_accepted(quotation.words, wordings) for quotation in quoted]
    for at, quotation in enumerate(quoted):
        if is_met[at] or not quotation.is_advice or place_of(quotation.words, expression.words) is not None:
            continue
        # A single word is more often talked about than recommended, and of “a” or “an” only one will fit.
        partners = [at - 1] * quotation.is_alternative + [at + 1] * any(q.is_alternative for q in quoted[at + 1 :][:1])
        if len(quotation.words) > 1 or (quotation.is_urged and not any(is_met[other] for other in partners)):
            yield quotation.text


def _is_accepted(phrase: Sentence, wordings: Wordings) -> bool:
    right = {each: wording for each, wording in wordings.items() if each.is_right}
    # “Look for” is met by “looking for”, and “try ... on” by “try it on”.
    pattern = r"\b" + r" (\S+ )?".join(rf"{re.escape(word.removesuffix('E'))}(E|E?S|E?D|.?ING)?" for word in phrase)
    if any(re.search(pattern + r"(?!\S)", " ".join(each.words)) or right[each].holding(phrase) for each in right):
        return True
    form = equivalent_form(wordings, phrase)
    return bool(form and form.expression.is_right)
