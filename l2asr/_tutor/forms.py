"""The ways of saying a lesson's expressions that count as those expressions."""

from typing import NamedTuple

from l2asr._runtime.decoding.sentences import Sentence
from l2asr._runtime.inputs.lesson import Expression, Prompt
from l2asr._runtime.text.normalise import normalise


class Form(NamedTuple):
    words: Sentence
    text: str
    expression: Expression  # whose grade and comment it takes


def accepted_forms(prompt: Prompt, english: bool) -> list[Form]:
    """The stored expressions first, and then their other forms."""
    forms = {each.words: Form(each.words, each.text, each) for each in prompt.expressions}
    for each in prompt.expressions if english else ():
        if "PLEASE" not in each.words:
            text = each.text.rstrip(".?!")
            text += ", please" + each.text[len(text) :]
            forms.setdefault(words := tuple(normalise(text)), Form(words, text, each))
    return list(forms.values())
