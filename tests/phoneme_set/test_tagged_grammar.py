"""The tagged lexicon, and every short path of the language model under each transition grammar."""

import itertools
import math

import pynini
import pytest

from phoneme_set import PhonemeSet
from phoneme_set._grammar import tag_language_model
from phoneme_set._sets import canonical_set, named_set
from phoneme_set._tagging import tag_lexicon

SETS = {
    "small": named_set([["L", "R"], ["B", "V"], ["A"]]),
    "large": named_set([["L", "R"], ["B"], ["V"], ["A"]]),
    "canonical": canonical_set("LRBVA"),
}
WORD_IDS = {"<eps>": 0, "LA": 5, "A": 2, "VA": 3, "#0": 1, "GONE": 4}
LEXICON = [("LA", ("L", "A")), ("A", ("A",)), ("VA", ("V", "A")), ("NEW", ("B", "R"))]


def test_union_inventory_and_tagged_forms():
    lexicon = [("LA", ("L", "A"), 0.5), ("LA", ("R", "A"), 0.8), ("LA@small", ("A",)), ("<UNK>", ("SPN",))]
    tagged = tag_lexicon(SETS, [*lexicon, ("BV", ("B", "V"))])
    assert tagged.phones == ("A", "B", "B+V", "L", "L+R", "R", "V")
    forms = [(*tagged.origins[name], " ".join(phones), p) for name, phones, p in tagged.entries]
    assert forms[:6] == [
        ("LA", "small", "L+R A", 0.8),
        ("LA", "large", "L+R A", 0.8),
        ("LA", "canonical", "L A", 0.5),
        ("LA", "canonical", "R A", 0.8),
        ("LA@small", None, "A", 1.0),
        ("<UNK>", None, "SPN", 1.0),
    ]
    assert tagged.origins["LA@small"] == ("LA@small", None)
    assert tagged.shared_fraction == 2 / 4


def test_clusters_are_compared_by_what_they_cover_and_not_by_name():
    sets = {
        "one": PhonemeSet({"X": ["L", "R"], "T": ["T"], "A": ["A"]}),
        "two": PhonemeSet({"X": ["L@coda"], "Y": ["L", "R"], "tee": ["T", "T@coda"]}, vowels=["A"]),
    }
    tagged = tag_lexicon(sets, [("TAT", "TAT"), ("LAL", "LAL"), ("RA", "RA")])
    said = {tagged.origins[name]: phones for name, phones, _ in tagged.entries}
    assert said["TAT", None] == ("T", "A", "T")
    assert len({said["LAL", "one"][0], said["LAL", "two"][0], said["LAL", "two"][2]}) == 3
    assert len(tagged.phones) == 5


def bigram():
    """States: the start, back-off, and one after each word."""
    text = [
        (0, 2, 5, 0.1), (0, 1, 1, 0.2), (1, 2, 5, 1.1), (1, 3, 2, 1.2), (1, 4, 3, 1.3), (1, 1, 4, 2.0),
        (2, 3, 2, 0.3), (2, 1, 1, 0.4), (3, 4, 3, 0.5), (3, 1, 1, 0.6), (4, 1, 1, 0.7),
    ]  # fmt: skip
    fst = pynini.Fst()
    fst.add_states(5)
    for source, target, label, cost in text:
        fst.add_arc(source, pynini.Arc(label, label * (label != 1), cost, target))
    return fst.set_start(0).set_final(1, 0.9).set_final(4, 0.05)


def paths(fst, backoff, length):
    """Every accepted input string of up to `length` words, back-off symbols included, with its cost."""
    found, pending = {}, [(fst.start(), (), 0.0)]
    while pending:
        state, labels, cost = pending.pop()
        if math.isfinite(float(fst.final(state))):
            assert labels not in found
            found[labels] = cost + float(fst.final(state))
        for arc in fst.arcs(state):
            assert arc.olabel == (0 if arc.ilabel == backoff else arc.ilabel)
            if arc.ilabel == backoff or len(labels) - labels.count(backoff) < length:
                pending.append((arc.nextstate, (*labels, arc.ilabel), cost + float(arc.weight)))
    return found


def choices(tags, form, divide):
    """How often the path pays for choosing a set, or None if the form forbids it."""
    used = [tag for tag in tags if tag]
    if form == "utterance":
        return len(set(used)) if len(set(used)) < 2 else None
    if form == "mixture":
        return len(used) * divide
    runs = [set(run) for tagged, run in itertools.groupby(tags, bool) if tagged]
    return len(runs) * divide if all(len(run) == 1 for run in runs) else None


@pytest.mark.parametrize("divide", [False, True])
@pytest.mark.parametrize("form", ["utterance", "adjacent", "mixture"])
def test_the_paths_are_just_those_that_the_form_allows(form, divide):
    lexicon = tag_lexicon(SETS, LEXICON)
    ids = {name: number for number, name in enumerate(["<eps>", *lexicon.origins, "#0"])}
    forms = {WORD_IDS["#0"]: [(ids["#0"], "back-off")], WORD_IDS["GONE"]: []}
    for name, (word, tag) in lexicon.origins.items():
        forms.setdefault(WORD_IDS.get(word), []).append((ids[name], tag))
    expected, mixed = {}, 0
    for labels, cost in paths(bigram(), WORD_IDS["#0"], 3).items():
        for chosen in itertools.product(*(forms[label] for label in labels)):
            tags = [tag for _, tag in chosen if tag != "back-off"]
            if (count := choices(tags, form, divide)) is not None:
                expected[tuple(label for label, _ in chosen)] = cost + count * math.log(3)
                mixed += len(set(tags) - {None}) > 1
    tagged = tag_language_model(bigram(), WORD_IDS, lexicon, ids, form, divide)
    assert paths(tagged, ids["#0"], 3) == pytest.approx(expected, abs=1e-4)
    assert bool(mixed) == (form != "utterance")
    for state in tagged.states():
        labels = [arc.ilabel for arc in tagged.arcs(state)]
        assert labels == sorted(set(labels) - {0})
