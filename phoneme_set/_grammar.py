"""The transition grammar over tagged words (Wang 2017, 8.2), and the language model under it."""

import math
from collections.abc import Mapping

import pynini

from phoneme_set._errors import DesignError
from phoneme_set._tagging import TaggedLexicon

FORMS = ("utterance", "adjacent", "mixture")
BACKOFF = "#0"


def transition_grammar(
    lexicon: TaggedLexicon, tagged_ids: Mapping[str, int], form: str = "utterance", divide: bool = False
) -> pynini.Fst:
    """A deterministic acceptor of the sequences of tagged words that the form allows.

    utterance: one set from start to end, at a cost of log n on the first tagged word.
    adjacent: the set may change across a shared word. mixture: it may change anywhere.
    The last two cost nothing, unless `divide` asks for log n wherever the set is free to change, as when
    the forms are a word's n pronunciations (table 8.1's baseline).
    """
    if form not in FORMS:
        raise DesignError(f"there is no transition grammar {form!r}; there are {', '.join(FORMS)}")
    grammar = pynini.Fst()
    free = grammar.add_state()
    grammar.set_start(free)
    bound = {tag: free if form == "mixture" else grammar.add_state() for tag in lexicon.tags}
    choice = math.log(len(bound)) if bound and (divide or form == "utterance") else 0.0  # one set tags no word
    states = list(grammar.states())
    for name, (_, tag) in lexicon.origins.items():
        label = tagged_ids[name]
        if tag is None:
            for state in states:
                grammar.add_arc(state, pynini.Arc(label, label, 0.0, state if form == "utterance" else free))
        else:
            grammar.add_arc(free, pynini.Arc(label, label, choice, bound[tag]))
            if bound[tag] != free:
                grammar.add_arc(bound[tag], pynini.Arc(label, label, 0.0, bound[tag]))
    for state in states:
        grammar.set_final(state)
    return grammar.arcsort("ilabel")


def tag_language_model(
    model: pynini.Fst,
    word_ids: Mapping[str, int],
    lexicon: TaggedLexicon,
    tagged_ids: Mapping[str, int],
    form: str = "utterance",
    divide: bool = False,
) -> pynini.Fst:
    """G over tagged words, from G over words. Both id tables are words.txt's, with `#0`.

    Back-off arcs keep `#0` in and epsilon out, and stay within their state of the transition grammar, so
    they cannot leak between sets. The result is deterministic on its input side if `model` is.
    """
    untagging = transition_grammar(lexicon, tagged_ids, form, divide)
    # A word that the model has no id for gets one that matches none of its arcs.
    absent = max(word_ids.values()) + 1
    pairs = [(tagged_ids[name], word_ids.get(word, absent)) for name, (word, _) in lexicon.origins.items()]
    untagging.relabel_pairs(opairs=pairs)
    for state in untagging.states():
        loop = pynini.Arc(tagged_ids[BACKOFF], word_ids[BACKOFF], 0.0, state)
        untagging.add_arc(state, loop)
    tagged = pynini.compose(untagging.arcsort("olabel"), model.copy().arcsort("ilabel")).project("input")
    return tagged.relabel_pairs(opairs=[(tagged_ids[BACKOFF], 0)]).arcsort("ilabel")
