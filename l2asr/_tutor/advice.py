"""Finds the comments that recommend something which their own question would not accept."""

import re
from collections.abc import Sequence

from l2asr._errors import file_error
from l2asr._runtime.inputs.lesson import Prompt
from l2asr._runtime.text.normalise import normalise
from l2asr._tutor.forms import accepted_forms


def rejected_advice(prompts: Sequence[Prompt], english: bool) -> list[str]:
    found = []
    for prompt in prompts:
        sentences = [" ".join(("", *form.words, "")) for form in accepted_forms(prompt, english)]
        for expression in prompt.expressions:
            for quoted in re.findall("“([^”]+ [^”]+)”", expression.comment):
                if not any(" ".join(("", *normalise(quoted, english), "")) in sentence for sentence in sentences):
                    problem = f"a comment recommends “{quoted}”, but no answer has it"
                    found.append(str(file_error(prompt.path, prompt.line, problem, "Add one that does")))
    return found
