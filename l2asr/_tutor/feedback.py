"""What the tutor tells a learner about the words that it heard."""

import functools
from typing import Any

from rapidfuzz.distance import Levenshtein

from l2asr._runtime.decoding.sentences import Sentence, word_errors
from l2asr._runtime.inputs.lesson import Prompt


def marked_words(heard: Sentence, correct: Sentence) -> list[dict[str, str]]:
    """As in Wang 2017, 4.3.2, the marks name the learner's errors: an insertion is a word too many.

    Among alignments with equally many errors, words that are spelt alike are paired.
    """

    @functools.cache
    def best(said: Sentence, due: Sentence) -> tuple[float, tuple[tuple[str, str], ...]]:
        ways = []
        for one, other in ((said[:1], due[:1]), (said[:1], ()), ((), due[:1])):
            if one or other:
                pair, (cost, rest) = ("".join(one), "".join(other)), best(said[len(one) :], due[len(other) :])
                ways.append((cost + (one != other) + Levenshtein.normalized_distance(*pair) / 100, (pair, *rest)))
        return min(ways, default=(0.0, ()))

    def kind(said: str, due: str) -> str:
        return "right" if said == due else "substitution" if said and due else "insertion" if said else "deletion"

    return [{"kind": kind(said, due), "said": said, "due": due} for said, due in best(heard, correct)[1]]


def feedback(prompt: Prompt, heard: Sentence) -> dict[str, Any]:
    """`verdict` is right or wrong for a stored expression, unlisted for one near those, or else not_understood."""
    stored = next((expression for expression in prompt.expressions if expression.words == heard), None)
    if not stored and all(
        2 * word_errors(expression.words, heard) > max(len(expression.words), len(heard))
        for expression in prompt.expressions
    ):
        return {"verdict": "not_understood", "heard": " ".join(heard), "correction": prompt.model_answer.text}
    right = (expression for expression in prompt.expressions if expression.is_right)
    correction = min(right, key=lambda expression: (word_errors(expression.words, heard), -expression.grade))
    return {
        "verdict": "unlisted" if not stored else "right" if stored.is_right else "wrong",
        "heard": stored.text if stored else " ".join(heard),
        "correction": correction.text,
        "marks": marked_words(heard, correction.words),
        "grade": stored and stored.grade,
        "comment": stored.comment if stored else "",
    }
