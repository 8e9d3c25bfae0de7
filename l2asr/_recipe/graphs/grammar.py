"""G over a lang's words, which may be tagged with phoneme sets (Wang 2017, chapter 8)."""

from pathlib import Path

import pynini

from l2asr._formats.arpa import NgramModel, read_arpa
from l2asr._recipe.lm.grammar import grammar_fst
from l2asr._runtime.graphs.lexicon import Lang, read_symbols
from l2asr._settings import Settings
from phoneme_set._grammar import BACKOFF, tag_language_model
from phoneme_set._tagging import TaggedLexicon


def word_grammar(lang: Lang, arpa: Path, settings: Settings) -> pynini.Fst:
    """Where the words are tagged, a setting says how the sets may mix."""
    ids = {word: n for n, word in enumerate(read_symbols(lang.directory / "words.txt"))}
    if not lang.dictionary.forms:
        return grammar_fst(read_arpa(arpa), ids, ids["#0"])
    return tagged_grammar(lang, read_arpa(arpa), ids, settings["multi.grammar"])


def tagged_grammar(lang: Lang, model: NgramModel, tagged_ids: dict[str, int], form: str) -> pynini.Fst:
    origins = dict(lang.dictionary.forms)
    words = ["<eps>", *sorted({word for word, _ in origins.values()}), BACKOFF]
    word_ids = {word: number for number, word in enumerate(words)}
    lexicon = TaggedLexicon(tuple(lang.tags), (), {}, [], origins)
    untagged = grammar_fst(model, word_ids, word_ids[BACKOFF])
    # Table 8.1's baseline takes a word's n forms for its pronunciations, so that each has 1/n of it (8.2).
    return tag_language_model(untagged, word_ids, lexicon, tagged_ids, form, divide=form == "mixture")
