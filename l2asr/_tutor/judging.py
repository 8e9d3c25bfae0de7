"""Decides what a learner said: a form of a stored expression, a slip of grammar from one, or something else.

Language models would mend a learner's grammar. So they only propose sentences; the sound decides among them. The worse
the whole sentence was pronounced, the likelier it is that an accent explains a difference, and the wider the margins.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from l2asr._runtime.decoding.sentences import Sentence, word_errors
from l2asr._tutor.evidence import Evidence, Weights
from l2asr._tutor.forms import Form
from l2asr._tutor.meant_words import meant_words
from l2asr._tutor.near_misses import near_misses, without_short_verbs

_DROPPED_ARTICLE = "dropped article"
_OTHER_FORM_NATS = 2.0  # or a breath might become "Oh" or "Well"
_SUSPICIOUS_NATS = 6.0  # of a free sentence's lead, from which the words that it lacks are judged strictly
_CLEAR_STRANGENESS = 0.6


class Margin(NamedTuple):
    """The nats by which a sentence must lead."""

    least: float
    slope: float = 0.0
    from_misfit: float = 0.5

    def at(self, misfit: float) -> float:
        return self.least + self.slope * max(misfit - self.from_misfit, 0)


class Tuning(NamedTuple):
    near_weights: Weights
    dropped_article: Margin  # may be below 0: a search can squeeze a short word in anywhere
    added_word: Margin
    other_slip: Margin
    unlisted: float  # more, for a slip that the lesson does not list
    free_weights: Weights  # the decoder counts for more here, since an answer outside the lesson is real English
    free: Margin
    an_edit: float  # free recognition has more ways to fit an accent, the more words it changes
    doubt: float  # a lead over a right answer that is no larger leaves the tutor unsure


# Both were chosen on speechocean762's dev speakers. The second is for a model with no diagnoser, which borrows none.
WITH_PHONES = Tuning(
    near_weights=Weights(acoustic=0.8, phones=1.0, decoder=1.25),
    dropped_article=Margin(-5, slope=6),
    added_word=Margin(9, slope=35),
    other_slip=Margin(3, slope=35),
    unlisted=0,
    free_weights=Weights(acoustic=0.2, phones=0.3, decoder=1.25),
    free=Margin(26, slope=5, from_misfit=0),
    an_edit=6,
    doubt=4,
)
_PLAIN = Weights(acoustic=1.0, phones=0.0, decoder=1.25)
WITHOUT_PHONES = Tuning(_PLAIN, Margin(0), Margin(0), Margin(0), 2, _PLAIN, Margin(4), an_edit=14, doubt=2)


class Judgement(NamedTuple):
    words: Sentence  # that were meant; none, if no speech was made out
    rival: Sentence = ()  # a right answer that cannot be ruled out
    suspected: frozenset[str] = frozenset()  # those of the words that sounded like others
    runner_up: Sentence = ()  # a clearly said free sentence that fits better, but not by its margin


def _slips_from(words: Sentence, english: bool) -> dict[Sentence, str]:
    found = near_misses(words) | without_short_verbs(words) if english else {}
    return {
        slip: _DROPPED_ARTICLE if kind == "article" and len(slip) < len(words) else kind for slip, kind in found.items()
    }


class _Judge:
    def __init__(self, evidence: Evidence, forms: Sequence[Form], english: bool) -> None:
        self._evidence, self._english = evidence, english
        self._tuning = WITH_PHONES if evidence.has_phones else WITHOUT_PHONES
        self._forms = {form.words: form for form in forms if evidence.can_say(form.words)}
        self._favourite = self._best_of(list(self._forms))
        self._right = self._best_of([words for words, form in self._forms.items() if form.expression.is_right])

    def _best_of(self, stored: list[Sentence]) -> Sentence:
        margins = list(map(self._form_margin, stored))
        return stored[(self._evidence.costs(stored, self._tuning.near_weights, margins) + margins).argmin()]

    def _form_margin(self, words: Sentence) -> float:
        return _OTHER_FORM_NATS * (words != self._forms[words].expression.words)

    def _margins(self, misfit: float) -> dict[Sentence, float]:
        """Of the forms, and of the slips from the best right one and from the best of all."""
        tuning, slips = self._tuning, _slips_from(self._right, self._english)

        def of_kind(kind: str) -> float:
            special = {_DROPPED_ARTICLE: tuning.dropped_article, "added word": tuning.added_word}
            return special.get(kind, tuning.other_slip).at(misfit)

        # All forms of a listed slip have its margin, or one with "please" would slip past it.
        listed = {form.expression: of_kind(slips[words]) for words, form in self._forms.items() if words in slips}
        margins = {
            words: self._form_margin(words) + (0 if form.expression.is_right else listed.get(form.expression, 0))
            for words, form in self._forms.items()
        }
        for origin in (self._right, self._favourite):
            for slip, kind in _slips_from(origin, self._english).items():
                if slip not in margins and self._evidence.can_say(slip):
                    margins[slip] = margins[origin] + of_kind(kind) + tuning.unlisted
        return margins

    def _nearest(self) -> tuple[Judgement, set[Sentence]]:
        """Among the forms and their slips, which it returns too."""
        evidence, weights, least_margins = self._evidence, self._tuning.near_weights, self._margins(0)
        sentences = list(least_margins)
        costs, right = evidence.costs(sentences, weights, list(least_margins.values())), sentences.index(self._right)
        costs[right] = evidence.costs([self._right], weights)[0]  # however far behind: wider margins may yet save it
        if not np.isfinite(costs).any():
            return Judgement(()), set(sentences)
        best_fit = sentences[costs.argmin()]
        costs += list(self._margins(evidence.misfit([self._favourite, best_fit])).values())
        best = sentences[costs.argmin()]
        rival = self._right if best != self._right and costs[right] <= costs.min() + self._tuning.doubt else ()
        return Judgement(best, rival, frozenset(best) - frozenset(best_fit)), set(sentences)

    def _meant(self, heard: Sentence, expected: Sentence) -> Sentence:
        """In a quite different sentence, a word that sounds like an expected one does so by chance."""
        meant = meant_words(heard, expected) if self._english else heard
        return meant if 2 * word_errors(meant, expected) < len(expected) else heard

    def judgement(self) -> Judgement:
        (nearest, weighed), evidence, tuning = self._nearest(), self._evidence, self._tuning
        if not nearest.words:
            return Judgement(evidence.free[0])
        if not (free := [words for words in evidence.free if words not in weighed]):
            return nearest
        stored_cost, *costs = evidence.costs([nearest.words, *free], tuning.free_weights).tolist()
        leads = {words: stored_cost - cost for words, cost in zip(free, costs, strict=True)}

        def surplus(words: Sentence) -> float:
            margin = tuning.free.at(evidence.misfit([nearest.words, words]))
            return leads[words] - margin - tuning.an_edit * word_errors(words, nearest.words)

        others = [words for words in free if self._meant(words, nearest.words) != nearest.words]
        if others and (lead := max(map(surplus, others))) > 0:
            heard = others[0]  # the recogniser's own choice is the better guess
            meant, is_right = self._meant(heard, nearest.words), nearest.words == self._right
            rival = nearest.words if is_right and lead <= tuning.doubt else ()
            return Judgement(meant, rival, frozenset(meant) - frozenset(heard))
        lacking = {
            word for words in free if leads[words] > _SUSPICIOUS_NATS for word in set(nearest.words) - set(words)
        }
        is_clear = (
            others and leads[others[0]] > _SUSPICIOUS_NATS and evidence.strangeness(others[0]) <= _CLEAR_STRANGENESS
        )
        runner_up = others[0] if is_clear else ()
        return nearest._replace(suspected=nearest.suspected | lacking, runner_up=runner_up)


def judge(evidence: Evidence, forms: Sequence[Form], english: bool) -> Judgement:
    return _Judge(evidence, forms, english).judgement() if evidence.free else Judgement(())
