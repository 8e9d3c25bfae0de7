"""What the tutor tells a learner about the words that it heard."""

import functools
import re
from collections.abc import Sequence
from typing import Any

from rapidfuzz.distance import Levenshtein

from l2asr._runtime.decoding.sentences import Sentence, word_errors
from l2asr._runtime.inputs.lesson import Expression, Prompt
from l2asr._tutor.forms import Form, Wordings, equivalent_form, nearest_form, wordings_of
from l2asr._tutor.phrasing.comments import suggested_phrases
from l2asr._tutor.phrasing.slips import slip_comment
from l2asr._tutor.phrasing.wording import Wording, place_of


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


def feedback(prompt: Prompt, forms: Sequence[Form], heard: Sentence, rival: Sentence = ()) -> dict[str, Any]:
    """`heard` is empty if no speech was made out. `rival` is another sentence that the judge could not rule out.

    `outcome` is right, mistake, unsure, outside or not_heard. The older `verdict` is right or wrong for a form of a
    stored expression, unlisted for a sentence near those, or else not_understood.
    """
    reply = _reply(prompt, forms, heard)
    if heard and rival:
        other = _reply(prompt, forms, rival)
        if (reply["outcome"] == "right") != (other["outcome"] == "right"):
            text = other["heard"] if other["grade"] else _in_ordinary_case(rival, other["correction"])
            reply |= {"outcome": "unsure", "rival": text}
    return reply


def _reply(prompt: Prompt, forms: Sequence[Form], heard: Sentence) -> dict[str, Any]:
    """As for a sentence far from the lesson, and then with what is known of a nearer one."""
    reply: dict[str, Any] = {"outcome": "outside", "verdict": "not_understood", "heard": " ".join(heard)}
    reply |= {"correction": prompt.model_answer.text, "marks": [], "grade": None, "comment": ""}
    if not heard:
        return reply | {"outcome": "not_heard"}
    wordings = wordings_of(prompt, prompt.english)
    if form := next((form for form in forms if form.words == heard), None) or equivalent_form(wordings, heard):
        stored = form.expression
        correction = form if stored.is_right else _correction(wordings, heard, stored)
        return {
            "outcome": "right" if stored.is_right else "mistake",
            "verdict": "right" if stored.is_right else "wrong",
            "heard": form.text,
            "correction": correction.text,
            "marks": marked_words(heard, correction.words),
            "grade": stored.grade,
            "comment": stored.comment,
        }
    nearest = sorted((nearest_form(*pair, heard) for pair in wordings.items()), key=lambda form: _distance(form, heard))
    if all(2 * word_errors(form.words, heard) > max(len(form.words), len(heard)) for form in nearest):
        return reply
    right = [form for form in nearest if form.expression.is_right]
    reply |= {"verdict": "unlisted", "correction": right[0].text}
    marks = marked_words(heard, right[0].words)
    if prompt.english and (comment := slip_comment(marks)):
        reply |= {"outcome": "mistake", "marks": marks, "comment": comment}
    return reply


def _distance(form: Form, heard: Sentence) -> tuple[int, int, int]:
    return word_errors(form.words, heard), word_errors(form.words, form.expression.words), -form.expression.grade


def _correction(wordings: Wordings, heard: Sentence, mistake: Expression) -> Form:
    """The right answer that follows the comment best. Of those, it is the nearest to the learner's own words."""
    phrases = [phrase for phrase in suggested_phrases(mistake.comment) if place_of(phrase, mistake.words) is None]

    def following(expression: Expression, wording: Wording) -> tuple[int, Form]:
        unmet = 0
        for phrase in phrases:
            held = wording.holding(phrase)
            wording, unmet = held or wording, unmet + (not held)
        form = nearest_form(expression, wording, heard)
        if "PLEASE" in heard and "PLEASE" not in form.words:
            form = nearest_form(expression, wording.holding(("PLEASE",)) or wording, heard)
        return unmet, form

    candidates = (following(each, wording) for each, wording in wordings.items() if each.is_right)
    return min(candidates, key=lambda candidate: (candidate[0], _distance(candidate[1], heard)))[1]


def _in_ordinary_case(words: Sentence, correction: str) -> str:
    """With the capitals and the last mark of the correction, from which the words differ little."""
    names = {word.upper(): word for word in re.findall(r"(?<=[\w,] )[A-Z][\w']*", correction)}
    text = " ".join(
        names.get(word) or (word.capitalize() if re.match(r"I\b", word) else word.lower()) for word in words
    )
    return text[:1].upper() + text[1:] + "".join(re.findall(r"[.?!]$", correction))
