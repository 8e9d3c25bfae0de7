"""The feedback rate of Wang 2017, 6.3: how often exact matching gives a wrong answer its stored comment."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

Sentence = tuple[str, ...]


class Feedback(NamedTuple):
    is_right: bool
    comment: str


class FeedbackCounts(NamedTuple):
    wrong: int  # utterances whose transcript is a stored wrong expression
    helped: int  # of those, the ones that got its feedback
    passed: int  # and the ones that were taken for a right answer
    right: int
    blamed: int  # right answers that were taken for a stored wrong one


def count_feedback(
    prompts: Sequence[Mapping[Sentence, Feedback]],
    references: Mapping[str, Sequence[str]],
    hypotheses: Mapping[str, Sequence[str]],
) -> FeedbackCounts:
    """An utterance answers the first prompt that has its transcript. Two expressions may share one comment."""
    prompt_of = {words: prompt for prompt in reversed(prompts) for words in prompt}
    wrong = helped = passed = right = blamed = 0
    for utterance, words in references.items():
        if prompt := prompt_of.get(said := tuple(words)):
            due, given = prompt[said], prompt.get(heard := tuple(hypotheses.get(utterance, ())))
            if due.is_right:
                right += 1
                blamed += bool(given and not given.is_right)
            else:
                wrong += 1
                helped += heard == said or (given == due and bool(due.comment))
                passed += bool(given and given.is_right)
    return FeedbackCounts(wrong, helped, passed, right, blamed)
