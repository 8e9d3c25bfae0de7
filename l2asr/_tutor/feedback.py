"""What the tutor tells a learner about the words that it heard."""

import functools
from collections.abc import Sequence
from typing import Any

from rapidfuzz.distance import Levenshtein

from l2asr._runtime.decoding.sentences import Sentence, word_errors
from l2asr._runtime.inputs.lesson import Prompt
from l2asr._tutor.forms import Form, accepted_forms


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


def feedback(prompt: Prompt, forms: Sequence[Form], heard: Any = None, rival: Sentence = ()) -> dict[str, Any]:
    """`verdict` is right or wrong for a stored expression, unlisted for one near those, or else not_understood."""
    if heard is None:  # until answering.py passes the forms
        forms, heard = accepted_forms(prompt, True), forms
    stored = next((form for form in forms if form.words == heard), None)
    if not heard:
        return {
            "outcome": "not_heard",
            "verdict": "not_understood",
            "heard": "",
            "correction": prompt.model_answer.text,
        }
    right = (form for form in forms if form.expression.is_right)
    correction = min(right, key=lambda form: (word_errors(form.words, heard), -form.expression.grade))
    if not stored and all(2 * word_errors(form.words, heard) > max(len(form.words), len(heard)) for form in forms):
        reply = {"outcome": "outside", "verdict": "not_understood", "heard": " ".join(heard)}
        return reply | {"correction": prompt.model_answer.text}
    outcome = "outside" if not stored else "right" if stored.expression.is_right else "mistake"
    other = next((form for form in forms if form.words == rival), None)
    unsure = stored and rival and stored.expression.is_right != bool(other and other.expression.is_right)
    return {
        "outcome": "unsure" if unsure else outcome,
        "verdict": "unlisted" if not stored else "right" if stored.expression.is_right else "wrong",
        "heard": stored.text if stored else " ".join(heard),
        "correction": correction.text,
        "marks": marked_words(heard, correction.words) if stored else [],
        "grade": stored and stored.expression.grade,
        "comment": stored.expression.comment if stored else "",
    } | ({"rival": other.text if other else " ".join(rival)} if unsure else {})
