"""Rewrites a dictionary with extended vowels, such as AH_o, and counts what the spelling rules cover."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace

from l2asr._recipe.pronunciation.grapheme.spelling import VOWELS, vowel_graphemes
from l2asr._runtime.graphs.dictionary import Dictionary, Pronunciation

_KEPT_SHARE = 0.98  # of a vowel's occurrences whose grapheme is known


def missing_form(vowel: str) -> str:
    return f"{vowel}_?"


def _extended(entry: Pronunciation) -> Iterator[tuple[str, str | None]]:
    """Each phone, and its extended form if it is a vowel whose grapheme the rules find."""
    graphemes = iter(vowel_graphemes(entry.word, entry.phones) or ())
    for phone in entry.phones:
        grapheme = next(graphemes, None) if phone in VOWELS else None
        yield phone, grapheme and f"{phone}_{grapheme}"


def frequent_forms(dictionary: Dictionary, uses: Sequence[int]) -> set[str]:
    """Each vowel's commonest extended forms, up to 98% of its count. `uses` has a count for each pronunciation."""
    counts: dict[str, Counter[str]] = defaultdict(Counter)
    for entry, count in zip(dictionary.pronunciations, uses, strict=True):
        for vowel, form in _extended(entry):
            if form:
                counts[vowel][form] += count
    kept = set()
    for forms in counts.values():
        wanted = _KEPT_SHARE * forms.total()
        for form, count in forms.most_common():
            if wanted > 0:
                kept.add(form)
            wanted -= count
    return kept


def extend_vowels(dictionary: Dictionary, forms: Collection[str]) -> Dictionary:
    """Every vowel takes its extended form if that is among `forms`, and otherwise its missing form."""
    variants = {missing_form(phone): phone for phone in dictionary.speech_phones if phone in VOWELS}
    entries = []
    for entry in dictionary.pronunciations:
        phones = []
        for phone, form in _extended(entry):
            if form and form in forms:
                variants[form] = phone
                phones.append(form)
            else:
                phones.append(missing_form(phone) if phone in VOWELS else phone)
        entries.append(entry._replace(phones=tuple(phones)))
    variants = dict(sorted(variants.items()))
    speech = [
        unit
        for phone in dictionary.speech_phones
        for unit in [form for form, vowel in variants.items() if vowel == phone] or [phone]
    ]
    return replace(dictionary, pronunciations=entries, speech_phones=speech, variants=variants)


@dataclass(frozen=True)
class Coverage:
    """In per cent, how often the rules find every vowel's grapheme."""

    words: float  # of the distinct training words, each in the pronunciation that it took most often
    running_words: float
    pronunciations: float  # of the whole lexicon

    def __str__(self) -> str:
        return (
            f"the spelling rules cover {self.words:.1f}% of the distinct training words, {self.running_words:.1f}% "
            f"of the running words and {self.pronunciations:.1f}% of the lexicon's pronunciations"
        )


def coverage(dictionary: Dictionary, uses: Sequence[int]) -> Coverage:
    rows = [
        (count, entry.word, vowel_graphemes(entry.word, entry.phones) is not None)
        for entry, count in zip(dictionary.pronunciations, uses, strict=True)
        if entry.word != dictionary.unknown_word
    ]
    by_word = {word: covered for count, word, covered in sorted(rows, key=lambda row: row[0]) if count}
    return Coverage(
        100 * sum(by_word.values()) / max(len(by_word), 1),
        100 * sum(count for count, _, covered in rows if covered) / max(sum(count for count, _, _ in rows), 1),
        100 * sum(covered for _, _, covered in rows) / max(len(rows), 1),
    )
