"""lang/ for several phoneme sets at once (Wang 2017, chapter 8)."""

from collections.abc import Mapping
from dataclasses import replace

from l2asr._runtime.graphs.dictionary import Dictionary, Pronunciation
from phoneme_set import PhonemeSet
from phoneme_set._tagging import TaggedLexicon, tag_lexicon


def tagged_dictionary(canonical: Dictionary, sets: Mapping[str, PhonemeSet]) -> tuple[Dictionary, TaggedLexicon]:
    """The tagged lexicon, where each form keeps its word's probabilities."""
    tagged = tag_lexicon(sets, (entry[:3] for entry in canonical.pronunciations))
    silence_after = {entry.word: entry.silence_after for entry in canonical.pronunciations}
    pronunciations = [
        Pronunciation(form, phones, probability, silence_after[tagged.origins[form][0]])
        for form, phones, probability in tagged.entries
    ]
    phones = sorted({phone for entry in pronunciations for phone in entry.phones} - set(canonical.silence_phones))
    dictionary = replace(canonical, pronunciations=pronunciations, speech_phones=phones, forms=tagged.origins)
    return dictionary, tagged
