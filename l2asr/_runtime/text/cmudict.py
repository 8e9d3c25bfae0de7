"""The CMU Pronouncing Dictionary, whose data comes with l2asr, unchanged, under its BSD licence."""

import bisect
import functools
import gzip
import re
from collections.abc import Iterable, Set
from pathlib import Path

from l2asr._formats.lexicon import Entry
from l2asr._runtime.text.phones import without_stress

CMUDICT_LICENCE = Path(__file__).with_name("data") / "CMUDICT_LICENSE.txt"
_DICTIONARY = CMUDICT_LICENCE.with_name("cmudict.dict.gz")
# A word, the number of a further pronunciation, and the phones before any comment.
_LINE = re.compile(r"^([A-Z]+(?:'[A-Z]+)*)(?:\(\d+\))? ([^#\n]+)", re.MULTILINE)


@functools.cache
def _lines() -> dict[str, str]:
    """Each word's pronunciations, one a line. Lists of phones would take five times the memory."""
    lines: dict[str, str] = {}
    for word, phones in _LINE.findall(gzip.decompress(_DICTIONARY.read_bytes()).decode().upper()):
        lines[word] = f"{lines[word]}\n{phones}" if word in lines else phones
    return lines


@functools.cache
def _sorted_lines() -> list[str]:
    """Much quicker to make than `_lines`, for a command that needs one sentence's words."""
    return sorted(gzip.decompress(_DICTIONARY.read_bytes()).decode().upper().splitlines())


def cmudict_words() -> Set[str]:
    """Those that are spelt with letters and inner apostrophes alone, in capitals."""
    return _lines().keys()


def stressed_pronunciations(word: str) -> list[tuple[str, ...]]:
    """With the vowels' stress marks, the usual one first. A word that CMUdict lacks has none."""
    if _lines.cache_info().currsize:
        return [tuple(phones.split()) for phones in _lines().get(word, "").splitlines()]
    lines = _sorted_lines()
    # In ASCII, a space and an opening bracket come before every letter.
    near = "\n".join(lines[bisect.bisect_left(lines, f"{word} ") : bisect.bisect_left(lines, f"{word})")])
    return [tuple(phones.split()) for name, phones in _LINE.findall(near) if name == word]


def cmudict_entries(reduced_vowels: bool = False, words: Iterable[str] | None = None) -> list[Entry]:
    """Without stress, and in CMUdict's order: of all its words, or just of `words`."""
    wanted = cmudict_words() if words is None else set(words)
    rename = functools.cache(lambda phone: without_stress(phone, reduced_vowels))
    entries = (
        Entry(word, tuple(map(rename, phones)))
        for word in filter(wanted.__contains__, cmudict_words())
        for phones in stressed_pronunciations(word)
    )
    return list(dict.fromkeys(entries))
