"""Pronunciations for the words that a model gains."""

import re
from collections.abc import Iterable, Sequence

from l2asr._errors import file_error
from l2asr._formats.lexicon import Entry
from l2asr._recipe.customising.name_sounds import is_pinyin, name_sounds
from l2asr._recipe.customising.word_list import ListedWord
from l2asr._runtime.model.canonical import CanonicalLexicon
from l2asr._runtime.text.cmudict import cmudict_words
from l2asr._runtime.text.phones import phones_of


def _as_a_name(lexicon: CanonicalLexicon, word: str) -> list[Entry]:
    """It may be said in its own language's way, or by English spelling, in which a first X is a Z."""
    in_english = lexicon.pronouncer.letter_to_sound.pronounce(re.sub("^X", "Z", word))
    return [Entry(word, phones) for phones in (*name_sounds(word), in_english) if phones]


def new_entries(lexicon: CanonicalLexicon, words: Iterable[str], given: Sequence[Entry]) -> list[Entry]:
    """Those of `given` that the lexicon lacks, and others for the words that then still have none."""
    words, phones, present = set(words), phones_of(lexicon.entries), {entry[:2] for entry in lexicon.entries}
    entries = [entry for entry in given if entry.word in words and phones.issuperset(entry.phones)]
    missing = sorted(words - lexicon.words - {entry.word for entry in entries})
    entries += lexicon.pronouncer.entries(missing)
    names = [word for word in missing if lexicon.english and (word not in cmudict_words() or is_pinyin(word))]
    entries += [entry for name in names for entry in _as_a_name(lexicon, name) if phones.issuperset(entry.phones)]
    return sorted({entry[:2]: entry for entry in entries if entry[:2] not in present}.values())


def listed_entries(lexicon: CanonicalLexicon, listed: Sequence[ListedWord]) -> list[Entry]:
    """Raises UserError for a word that cannot be pronounced."""
    given = [Entry(each.word, each.phones) for each in listed if each.phones]
    entries = new_entries(lexicon, (each.word for each in listed), given)
    sayable = lexicon.words | {entry.word for entry in entries}
    for word, _, place, line in listed:
        if word not in sayable:
            remedy = "Write it in the letters of the model's language, or give its phones after it"
            raise file_error(place, line, f"no pronunciation can be guessed for {word}", remedy)
    return entries
