from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from l2asr import UserError
from l2asr._problems import Problems
from l2asr._recipe.customising.holding_out import with_held_out
from l2asr._recipe.customising.outcome import Outcome, best_words, cross_validated, retuned
from l2asr._recipe.reports.reference import Reference
from l2asr._runtime.decoding.nbest import NBest
from l2asr._runtime.inputs.utterance import Utterance
from l2asr._runtime.text.normalise import normalise


def corpus(speakers, sentences):
    """All read the same sentences, which every other speaker's sheet writes in capitals."""
    texts = [f"Sentence {number}." for number in range(sentences)]
    return [
        Utterance(f"{speaker}-{text}", f"s{speaker}", text.upper() if speaker % 2 else text, Path())
        for speaker in range(speakers)
        for text in texts
    ]


def split(utterances, key):
    held = with_held_out(utterances, Path("corpus"), Problems())
    return [{key(u) for u in held if u.split == name} for name in ("train", "dev", "test")]


@pytest.mark.parametrize(("speakers", "sentences", "held"), [(10, 20, 2), (27, 1, 5), (3, 4, 1)])
def test_whole_speakers_are_held_out(speakers, sentences, held):
    train, dev, test = split(corpus(speakers, sentences), lambda u: u.speaker)
    assert len(dev) == held and len(train) == speakers - held and not test


@pytest.mark.parametrize("speakers", [1, 9])
def test_with_few_speakers_a_sentence_is_held_out_for_all_of_them(speakers):
    train, dev, _ = split(corpus(speakers, 20), lambda u: tuple(normalise(u.text)))
    assert len(dev) == 4 and len(train) == 16


def test_the_corpuss_own_sets_stay():
    named = [replace(u, split={"s0": "dev", "s1": "test"}.get(u.speaker, "")) for u in corpus(4, 9)]
    assert split(named, lambda u: u.speaker) == [{"s2", "s3"}, {"s0"}, {"s1"}]


def test_too_little_speech_is_refused():
    with pytest.raises(UserError, match="corpus: there is too little speech"):
        split(corpus(1, 4), id)


def reference(count):
    return Reference({f"u{n}": ["A", "B"] for n in range(count)}, {f"u{n}": "s" for n in range(count)}, {})


def test_the_report_by_hand():
    before = {f"u{n}": ["A", "X"] for n in range(10)}
    outcome = Outcome.of(reference(10), before, before | {"u0": ["A", "B"]})
    lines = outcome.described("it").split("\n")
    assert outcome.has_gained and lines[0] == "WER in % on it (20 words), with 95% intervals over 10 recordings:"
    assert lines[1:3] == ["  before  50.0  [50.0, 50.0]", "  after   45.0  [35.0, 50.0]"]
    assert lines[3:] == ["  change  -5.0  [-15.0, +0.0]", "That is 10% fewer errors, which may be chance."]
    assert not Outcome.of(reference(10), before, before).has_gained


def test_no_recording_is_scored_with_weights_that_it_helped_to_choose():
    """One column is right in the first half, and the other in the second. Each half's own weights would be perfect."""

    def nbest(first_is_right):
        costs = {"acoustic:a": np.array([0.0, 1.0]), "lm:general": np.array([1.0, 0.0])}
        return [NBest([("A", "B"), ("X", "Y")][:: 1 if first_is_right else -1], ["", ""], costs)]

    lists, start = {f"u{n}": nbest(n < 50) for n in range(100)}, {"acoustic:a": 1.0, "lm:general": 1.0}
    first = dict(list(lists.items())[:50])
    assert set(map(tuple, best_words(first, retuned(first, reference(100), start)).values())) == {("A", "B")}
    assert set(map(tuple, cross_validated(lists, reference(100), start).values())) == {("X", "Y")}
