"""How the tutor decides what was said. The costs are made up, so that each case can be worked by hand."""

from pathlib import Path

import numpy as np
import pytest

from l2asr._runtime.inputs.lesson import Expression, Prompt
from l2asr._tutor.forms import accepted_forms
from l2asr._tutor.judging import Judgement, judge
from l2asr._tutor.masking import masked_reply
from l2asr._tutor.meant_words import meant_words
from l2asr._tutor.near_misses import near_misses


def words(text):
    return tuple(text.upper().split())


def prompt_with(*graded):
    expressions = [Expression(text, words(text), grade, "") for text, grade in graded]
    return Prompt("Hotel", "How can I help you?", {}, Path(), 0, expressions)


RIGHT, NO_ARTICLE, SINGULAR = (
    "we need a room for two nights",
    "we need room for two nights",
    "we need a room for two night",
)
OTHER, ACCENTED = "we need a car for two nights", "we need a loom for two nights"
FORMS = accepted_forms(prompt_with((RIGHT, 5), (SINGULAR, 3)), english=True)


class MadeEvidence:
    """The right answer costs 0, and a sentence that is not named costs 200."""

    has_phones = True

    def __init__(self, costs, misfit):
        self._costs, self._misfit = {words(text): cost for text, cost in ({RIGHT: 0} | costs).items()}, misfit
        self.free = sorted(self._costs, key=self._costs.get)

    def can_say(self, sentence):
        return True

    def costs(self, sentences, weights, margins=()):
        return np.array([self._costs.get(sentence, 200.0) for sentence in sentences], float)

    def misfit(self, sentences):
        return self._misfit

    def strangeness(self, sentence):
        return 0


@pytest.mark.parametrize(
    ("costs", "misfit", "heard", "rival", "suspected"),
    [
        ({NO_ARTICLE: 6}, 0, RIGHT, "", ""),
        ({NO_ARTICLE: 4}, 0, NO_ARTICLE, RIGHT, ""),  # the article must earn its place
        ({NO_ARTICLE: -1}, 0, NO_ARTICLE, "", ""),
        ({SINGULAR: -2}, 0, RIGHT, "", "nights"),
        ({SINGULAR: -5}, 0, SINGULAR, RIGHT, ""),
        ({SINGULAR: -20}, 0, SINGULAR, "", ""),
        ({SINGULAR: -20}, 1.5, RIGHT, "", "nights"),  # from a speaker whose every word is hard to make out
        ({f"{SINGULAR} please": -20}, 1.5, RIGHT, "", "nights"),
        ({OTHER: -10}, 0, RIGHT, "", "room"),
        ({OTHER: -34}, 0, OTHER, RIGHT, ""),
        ({OTHER: -50}, 0, OTHER, "", ""),
        ({ACCENTED: -40}, 0, RIGHT, "", "room"),
    ],
)
def test_a_difference_must_lead_by_its_margin(costs, misfit, heard, rival, suspected):
    found = judge(MadeEvidence(costs, misfit), FORMS, english=True)
    assert (found.words, found.rival) == (words(heard), words(rival))
    assert found.suspected == set(words(suspected))


def test_with_no_free_sentence_nothing_was_heard():
    (evidence := MadeEvidence({}, 0)).free.clear()
    assert judge(evidence, FORMS, english=True) == Judgement(())


@pytest.mark.parametrize(
    ("heard", "expected", "meant"),
    [
        ("with a few", "with a view", "with a view"),
        ("book loom", "book a room", "book room"),
        ("tree night", "three nights", "three night"),
        ("too nights", "two nights", "two nights"),
        ("a big shit", "a big ship", "a big ship"),
        ("i like it", "i'd like it", "i like it"),
        ("at monday", "on monday", "at monday"),
        ("i can come", "i can't come", "i can come"),
        ("for two nights", "for three nights", "for two nights"),
    ],
)
def test_an_accent_is_seen_through_but_grammar_is_not_mended(heard, expected, meant):
    assert meant_words(words(heard), words(expected)) == words(meant)


def test_every_field_is_masked_but_the_lessons_words_are_not():
    letters = [{"text": "p", "wrong": True}, {"text": "ass", "wrong": False}]
    reply = {
        "heard": "SHIT THE COCK CROWED AT A COCK",
        "marks": [{"said": "SHIT"}],
        "words": [{"text": "shit", "letters": [{"text": "sh"}, {"text": "it"}]}, {"text": "pass", "letters": letters}],
    }
    assert masked_reply(reply, prompt_with(("a hen and a cock", 5))) == {
        "heard": "S*** THE COCK CROWED AT A COCK",
        "marks": [{"said": "S***"}],
        "words": [
            {"text": "s***", "letters": [{"text": "s***", "wrong": False}]},
            {"text": "pass", "letters": letters},
        ],
    }


def test_near_misses_are_of_the_usual_kinds():
    found = {
        " ".join(near_miss).lower(): kind
        for near_miss, kind in near_misses(words("we liked the cities in spain")).items()
    }
    expected = {
        "we liked cities in spain": "article",
        "we liked the city in spain": "plural",
        "we like the cities in spain": "tense",
        "we liked the cities at spain": "preposition",
        "we liked the cities in the spain": "added word",
    }
    assert expected.items() <= found.items() and "we liked the cities in spain" not in found
