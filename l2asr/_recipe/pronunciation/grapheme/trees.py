"""Reads the questions on graphemes off a tree: to choose extended vowels by them, and to show them."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from l2asr._recipe.pronunciation.grapheme.extension import missing_form
from l2asr._runtime.graphs.lexicon import Lang
from l2asr._runtime.graphs.tree import LEAF, Tree

_PLACES = {"B": "first", "I": "inside", "E": "last", "S": "alone"}


class Node(NamedTuple):
    depth: int  # 0 at the root
    answer: str  # to the parent's question
    text: str
    graphemes: frozenset[str]  # for a question on graphemes, the extended vowels on the side without `_?`


def _forms(lang: Lang, vowel: str) -> set[str]:
    return {form for form, phoneme in lang.dictionary.variants.items() if phoneme == vowel}


def _question(lang: Lang, tree: Tree, node: int, vowel: str) -> tuple[str, frozenset[str]]:
    position, asked = tree.position[node], tree.questions[tree.question[node]][1:]
    subject = ("left", "phone", "right")[position]
    units, others = ({lang.units[unit] for unit in lang.unit_of_phone[1:][side]} for side in (asked, ~asked))
    if units & others:
        marks = {lang.phones[1 + phone][-1] for phone in np.flatnonzero(asked)}
        return (
            f"{subject} is {' or '.join(_PLACES[mark] for mark in _PLACES if mark in marks)} in its word?",
            frozenset(),
        )
    if position == 1:
        named = _forms(lang, vowel) - units if missing_form(vowel) in units else units
        return f"spelt {' '.join(sorted(form.rpartition('_')[2] for form in units))}?", frozenset(named)
    phonemes, rest = ({lang.dictionary.variants.get(unit, unit) for unit in side} for side in (units, others))
    relation, listed = ("in", phonemes) if len(phonemes) <= len(rest) else ("not in", rest)
    return f"{subject} {relation} {' '.join(sorted(listed))}?", frozenset()


def walk(lang: Lang, tree: Tree, vowel: str) -> Iterator[tuple[int, Node]]:
    """The nodes of the trees of an extended vowel's phoneme, parents first, each with its HMM state."""
    phone = np.flatnonzero(lang.phoneme_of_phone == lang.phonemes.index(vowel))[0]
    for state in np.flatnonzero(tree.roots[phone] >= 0).tolist():
        waiting = [(tree.roots[phone, state], 0, "")]
        while waiting:
            node, depth, answer = waiting.pop()
            if tree.position[node] == LEAF:
                yield state, Node(depth, answer, f"pdf {tree.question[node]}", frozenset())
            else:
                yield state, Node(depth, answer, *_question(lang, tree, node, vowel))
                waiting += [(tree.yes[node] + 1, depth + 1, "no"), (tree.yes[node], depth + 1, "yes")]


def grapheme_questions(lang: Lang, tree: Tree) -> dict[str, list[Node]]:
    """For each vowel, the nodes that ask about its spelling."""
    vowels = dict.fromkeys(lang.dictionary.variants.values())
    return {vowel: [node for _, node in walk(lang, tree, vowel) if node.graphemes] for vowel in vowels}


def forms_in_use(questions: list[frozenset[str]], theta: float) -> set[str]:
    """Minematsu 2003, section 3.3: the extended vowels of the commonest questions, up to θ of all their uses."""
    wanted, kept = theta * len(questions), set[str]()
    for question, count in Counter(questions).most_common():
        if wanted > 0:
            kept |= question
        wanted -= count
    return kept
