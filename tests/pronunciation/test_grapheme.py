import itertools
import json
from dataclasses import replace

import numpy as np
import pytest

from l2asr._recipe.acoustic.divisions import all_divisions, best_division
from l2asr._recipe.acoustic.tree_building import grow_tree
from l2asr._recipe.graphs.lang import write_lang
from l2asr._recipe.pronunciation.grapheme.extension import coverage, extend_vowels, frequent_forms
from l2asr._recipe.pronunciation.grapheme.spelling import vowel_graphemes
from l2asr._recipe.pronunciation.grapheme.trees import forms_in_use, grapheme_questions, walk
from l2asr._runtime.graphs.dictionary import Dictionary, Pronunciation
from l2asr._runtime.graphs.lexicon import Lang
from l2asr._runtime.graphs.tree import find_pdfs


def dictionary_of(**words):
    entries = [Pronunciation(word, tuple(phones.split())) for word, phones in words.items()]
    phones = sorted({phone for entry in entries for phone in entry.phones})
    return Dictionary([Pronunciation("<UNK>", ("SPN",)), *entries], phones)


SCHWAS = dictionary_of(ABOVE="AX B AH V", COMMON="K AA M AX N", USEFUL="Y UW S F AX L", RHYTHM="R IH DH AX M")


def extended(dictionary):
    return extend_vowels(dictionary, frequent_forms(dictionary, [1] * len(dictionary.pronunciations)))


def test_the_papers_three_schwas():
    assert [" ".join(entry.phones) for entry in extended(SCHWAS).pronunciations] == [
        "SPN", "AX_a B AH_o V", "K AA_o M AX_o N", "Y UW_u S F AX_u L", "R IH_? DH AX_? M",
    ]  # fmt: skip


@pytest.mark.parametrize(
    ("word", "phones", "expected"),
    [
        ("FAMOUS", "F EY M AX S", "a ou"),  # rules 2 and 4
        ("BED", "B EH D", "e"),  # rule 4 goes before rule 5
        ("MYTH", "M IH TH", "y"),  # rule 3
        ("HAPPY", "HH AE P IY", "a y"),
        ("YES", "Y EH S", "e"),
        ("MAKE", "M EY K", "a"),  # rule 5
        ("BUY", "B AY", "uy"),  # rule 6
        ("NOW", "N AW", "ow"),
        ("SAW", "S AO", "a"),  # no diphthong
        ("EVEN", "IY V N", None),  # rule 5 drops every lone e, or none
        ("IDEA", "AY D IY AX", None),  # rule 7
        ("DON'T", "D OW N T", "o"),
    ],
)
def test_the_seven_rules(word, phones, expected):
    assert vowel_graphemes(word, phones.split()) == (expected and expected.split())


@pytest.mark.parametrize(("uses", "kept"), [((90, 8, 2), {"AX_a", "AX_o"}), ((90, 7, 3), {"AX_a", "AX_o", "AX_u"})])
def test_forms_past_98_per_cent_become_missing(uses, kept):
    assert {form for form in frequent_forms(SCHWAS, [0, *uses, 50]) if form.startswith("AX")} == kept


def test_coverage_by_hand():
    covered = coverage(SCHWAS, [0, 6, 3, 0, 1])
    assert (covered.words, covered.running_words, covered.pronunciations) == pytest.approx((200 / 3, 90, 75))


def test_a_lexicon_without_arpabet_vowels_stays_as_it_is():
    other = dictionary_of(KASA="k a s a")
    assert extended(other) == other


@pytest.mark.parametrize("size", [2, 3, 7])
def test_every_division_is_tried_once(size):
    found = [frozenset({tuple(side), tuple(~side)}) for side in all_divisions(size)]
    assert len(found) == len(set(found)) == (2**size - 2) // 2


@pytest.mark.parametrize("size", [6, 14])
def test_the_search_finds_two_planted_groups(size):
    group = np.arange(size) % 3 == 0
    values = group * 5 + np.random.default_rng(0).normal(0, 0.3, size)
    values -= values.mean()

    def gains_of(sides):
        count = sides.sum(axis=1)
        return np.where(count % size, (sides @ values) ** 2 / np.maximum(count * (size - count), 1), -np.inf)

    assert best_division(size, gains_of)[1].tolist() in (group.tolist(), (~group).tolist())


def planted_tree(tmp_path, dictionary):
    """Every phone sounds the same, but for the schwas spelt o and u."""
    write_lang(tmp_path, dictionary)
    lang = Lang(tmp_path)
    contexts = np.array(
        [[0, phone, 0, state] for phone, state in itertools.product(range(1, len(lang.phones)), range(3))]
    )
    means = np.array([4.0 * lang.phones[phone].startswith(("AX_o", "AX_u")) for phone in contexts[:, 1]])
    counts = np.where(means > 0, 40, 50)[:, None]
    tree = grow_tree(lang, contexts, counts * np.column_stack([means, means**2 + 1, means * 0 + 1]), 1000, 10)
    pdfs = find_pdfs(tree, np.array([[0, lang.phone_ids[f"AX_{letter}_I"], 0, 1] for letter in "a?ou"]))
    return lang, tree, pdfs.tolist()


def test_the_tree_asks_about_the_spelling_that_matters(tmp_path):
    lang, tree, (a, missing, o, u) = planted_tree(tmp_path, extended(SCHWAS))
    assert a == missing != o == u
    assert [node.text for _, node in walk(lang, tree, "AX") if not node.depth] == ["spelt o u?"] * 3
    questions = [node.graphemes for nodes in grapheme_questions(lang, tree).values() for node in nodes]
    assert forms_in_use(questions, 1.0) == {"AX_o", "AX_u"}
    roots = (tmp_path / "phones" / "roots.txt").read_text().splitlines()
    assert sum("AX_" in line for line in roots) == 1


def test_tied_forms_share_their_states(tmp_path):
    assert len(set(planted_tree(tmp_path, replace(extended(SCHWAS), tied_variants=True))[2])) == 1


@pytest.mark.parametrize(("theta", "kept"), [(0, ""), (0.5, "a"), (0.8, "a o u"), (1, "a i o u")])
def test_theta_keeps_the_commonest_questions(theta, kept):
    questions = [frozenset("i")] * 2 + [frozenset("a")] * 5 + [frozenset("ou")] * 3
    assert forms_in_use(questions, theta) == set(kept.split())


def test_only_a_dictionary_with_variants_stores_them(tmp_path):
    for dictionary in (SCHWAS, extended(SCHWAS)):
        dictionary.write(path := tmp_path / "dictionary.json")
        assert Dictionary.read(path) == dictionary
        assert ("variants" in json.loads(path.read_text())) == (dictionary is not SCHWAS)
