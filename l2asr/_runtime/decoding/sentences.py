"""A recognised sentence, its errors, and the phoneme sets that it took."""

from collections.abc import Iterable, Sequence

from rapidfuzz.distance import Levenshtein

Sentence = tuple[str, ...]


def word_errors(reference: Sequence[str], hypothesis: Sequence[str]) -> int:
    return Levenshtein.distance(reference, hypothesis)


def describe_sets(tags: Iterable[str]) -> str:
    return "+".join(sorted(set(tags) - {""})) or "shared"
