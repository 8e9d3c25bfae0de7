"""Pronunciations for the words that a model gains."""

import importlib.util
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress

from l2asr._errors import file_error
from l2asr._formats.lexicon import Entry
from l2asr._recipe.customising.name_sounds import is_pinyin, name_sounds
from l2asr._recipe.customising.word_list import ListedWord
from l2asr._runtime.model.canonical import CanonicalLexicon
from l2asr._runtime.synthesis.speech import read_as_ipa
from l2asr._runtime.text.cmudict import cmudict_words
from l2asr._runtime.text.ipa import phones_from_ipa
from l2asr._runtime.text.phones import phones_of, without_stress


def _as_the_voice_reads(names: list[str], reduced_vowels: bool) -> Iterator[Entry]:
    """Learners copy the tutor's voice, which reads a name by English spelling. It is an optional extra."""
    if not names or not importlib.util.find_spec("espeakng_loader"):
        return
    for name, ipa in zip(names, read_as_ipa("en-us", [name.title() for name in names]), strict=True):
        with suppress(KeyError):  # a sound that English lacks
            yield Entry(name, tuple(without_stress(phone, reduced_vowels) for phone in phones_from_ipa(ipa)))


def new_entries(
    lexicon: CanonicalLexicon, words: Iterable[str], given: Sequence[Entry], all_names: bool = False
) -> list[Entry]:
    """Those of `given` that the lexicon lacks, and others for the words that then still have none.

    A word that is in no English dictionary is taken for a name, which may be said in several ways.
    """
    words, phones, present = set(words), phones_of(lexicon.entries), {entry[:2] for entry in lexicon.entries}
    entries = [entry for entry in given if entry.word in words and phones.issuperset(entry.phones)]
    missing = sorted(words - lexicon.words - {entry.word for entry in entries})
    entries += lexicon.pronouncer.entries(missing)
    names = [word for word in missing if lexicon.english and name_sounds(word)]
    names = [name for name in names if all_names or name not in cmudict_words() or is_pinyin(name)]
    others = [Entry(name, sounds) for name in names for sounds in name_sounds(name)]
    others += _as_the_voice_reads(names, "AX" in phones)
    entries += [entry for entry in others if entry.phones and phones.issuperset(entry.phones)]
    return sorted({entry[:2]: entry for entry in entries if entry[:2] not in present}.values())


def listed_entries(lexicon: CanonicalLexicon, listed: Sequence[ListedWord]) -> list[Entry]:
    """Raises UserError for a word that cannot be pronounced."""
    given = [Entry(each.word, each.phones) for each in listed if each.phones]
    entries = new_entries(lexicon, (each.word for each in listed), given, all_names=True)
    sayable = lexicon.words | {entry.word for entry in entries}
    for word, _, place, line in listed:
        if word not in sayable:
            remedy = "Write it in the letters of the model's language, or give its phones after it"
            raise file_error(place, line, f"no pronunciation can be guessed for {word}", remedy)
    return entries
