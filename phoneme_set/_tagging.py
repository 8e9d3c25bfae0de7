"""One lexicon for several phoneme sets (Wang 2017, 8.1)."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from phoneme_set._errors import DesignError
from phoneme_set._lexicon import Pronunciation
from phoneme_set._positions import phoneme_of
from phoneme_set._sets import PhonemeSet

Origin = tuple[str, str | None]


@dataclass(frozen=True)
class TaggedLexicon:
    tags: tuple[str, ...]
    phones: tuple[str, ...]  # the union of the sets' clusters, without phones (SPN) that no set has
    sets: dict[str, PhonemeSet]  # by tag; these rewrite into the union's phones
    entries: list[tuple[str, Pronunciation, float]]  # tagged word, phones, probability
    origins: dict[str, Origin]  # tagged word -> (word, tag), and a shared word -> (itself, None)

    @property
    def shared_fraction(self) -> float:
        shared = sum(tag is None for _, tag in self.origins.values())
        return shared / len({word for word, _ in self.origins.values()})


def _unused(name: str, taken: set[str]) -> str:
    while name in taken:
        name += "+"
    taken.add(name)
    return name


def _in_one_inventory(sets: Mapping[str, PhonemeSet], pronunciations: Iterable[Pronunciation]) -> dict[str, PhonemeSet]:
    """The sets, renamed: two clusters have one name just when they cover the same phones of the lexicon.

    Comparing what they cover, and not their names or members, is right for sets that a user has edited and
    for sets with and without positions side by side. Clusters that the lexicon never uses are left out.
    """
    uses: set[tuple[str, ...]] = set()  # a canonical phone, then what each set makes of it
    for phones in pronunciations:
        uses.update(zip(phones, *(each.rewrite(phones) for each in sets.values()), strict=True))
    known = [{phoneme_of(unit) for units in each.clusters.values() for unit in units} for each in sets.values()]
    designed = set().union(*known)
    taken = {use[0] for use in uses} - designed
    names: dict[frozenset[tuple[str, ...]], str] = {}
    renamed = {}
    for column, (tag, each) in enumerate(sets.items(), 1):
        covered = defaultdict(set)
        for use in sorted(uses):
            if use[0] in designed:
                # A phoneme that this set leaves out is a cluster of its own.
                covered[use[column], use[0] in known[column - 1]].add(use)
        clusters = {}
        for (name, listed), its_uses in covered.items():
            key = frozenset(its_uses)
            if key not in names:
                names[key] = _unused(f"{name}@{tag}+" if name in taken else name, taken)
            clusters[names[key]] = each.clusters[name] if listed else (name,)
        renamed[tag] = PhonemeSet(clusters, each.vowels)
    return renamed


def tag_lexicon(sets: Mapping[str, PhonemeSet], lexicon: Iterable[Sequence[Any]]) -> TaggedLexicon:
    """From (word, phones) or (word, phones, probability) entries; `canonical_set` gives the canonical branch.

    A word that is said alike in all sets is shared and keeps its name. Any other has one form a set.
    """
    words: dict[str, list[tuple[Pronunciation, float]]] = defaultdict(list)
    for word, phones, *probability in lexicon:
        words[word].append((tuple(phones), probability[0] if probability else 1.0))
    if not sets or not words:
        raise DesignError("tagging needs at least one phoneme set and one word")
    renamed = _in_one_inventory(sets, (phones for variants in words.values() for phones, _ in variants))
    taken = set(words)
    entries = []
    origins: dict[str, Origin] = {}
    for word, variants in words.items():
        forms: dict[str | None, dict[Pronunciation, float]] = {
            tag: _rewrite_variants(each, variants) for tag, each in renamed.items()
        }
        first = next(iter(forms.values()))
        for tag, form in ({None: first} if all(form == first for form in forms.values()) else forms).items():
            name = word if tag is None else _unused(f"{word}@{tag}", taken)
            origins[name] = (word, tag)
            entries += [(name, phones, probability) for phones, probability in form.items()]
    inventory = sorted({name for each in renamed.values() for name in each.clusters})
    return TaggedLexicon(tuple(sets), tuple(inventory), renamed, entries, origins)


def _rewrite_variants(
    phoneme_set: PhonemeSet, variants: Iterable[tuple[Pronunciation, float]]
) -> dict[Pronunciation, float]:
    """One word's pronunciations. Those that become the same keep the greatest of their probabilities."""
    form: dict[Pronunciation, float] = {}
    for phones, probability in variants:
        rewritten = phoneme_set.rewrite(phones)
        form[rewritten] = max(probability, form.get(rewritten, 0.0))
    return form
