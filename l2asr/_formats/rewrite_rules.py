"""Rewrite rules as phonologists write them, `TH -> S / # _ vowel`, and named classes, `stop = P T K`."""

import re
import unicodedata
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from l2asr._errors import file_error
from l2asr._formats.text import read_lines
from phoneme_set._positions import english_vowels

Slot = tuple[str, ...]  # the phonemes that may stand in one place

_ARROW = re.compile(r"-+>|=>|→|⇒|>")
_TOKEN = re.compile(r"\[[^\[\]]*\]|\{[^{}]*\}|[\[\]{}#]|[^\s\[\]{}#+,]+")
_FOCUS = re.compile(r"(?<![^\s#\]}])_+|_+(?![^\s#\[{])")
_NOTHING = ("0", "∅", "Ø", "<eps>")
_LAYOUT = "Write one rule a line, such as `TH -> S` or `0 -> AH / T _ #`"


class RewriteRule(NamedTuple):
    target: list[Slot]
    replacement: tuple[str, ...]
    left: list[Slot]
    right: list[Slot]
    at_start: bool  # whether `left` begins where the word does
    at_end: bool


class _Mistake(Exception):
    """The problem and its remedy."""


class _Names:
    def __init__(self, phonemes: Sequence[str]) -> None:
        self.phonemes = list(phonemes)
        vowels = english_vowels(phonemes)
        self.classes = {
            "vowel": tuple(sorted(vowels)),
            "consonant": tuple(sorted(set(phonemes) - vowels)) if vowels else (),
        }

    def members(self, name: str) -> Slot:
        if name in self.phonemes:
            return (name,)
        if self.classes.get(name.lower()):
            return self.classes[name.lower()]
        if len(alike := [phoneme for phoneme in self.phonemes if phoneme.lower() == name.lower()]) == 1:
            return (alike[0],)
        if name == "#":
            raise _Mistake("# is out of place", "Put the word's edge first or last after the /, and a comment after ;")
        if name in "[]{}":
            raise _Mistake(f"the bracket {name} has no partner", "Write a choice of phonemes as [P T K]")
        raise _Mistake(
            f"{name[:40]!r} is neither a phoneme of the lexicon nor a class",
            f"Define it above as `name = A B C`, or use one of {' '.join(self.phonemes)}",
        )

    def choice(self, text: str) -> Slot:
        if not (names := text.replace(",", " ").split()):
            raise _Mistake("a class has no phonemes", "List them, as in [P T K]")
        return tuple(sorted({phoneme for name in names for phoneme in self.members(name)}))

    def slots(self, text: str) -> list[Slot]:
        tokens = [token for token in _TOKEN.findall(text) if token not in _NOTHING or token in self.phonemes]
        return [self.choice(token[1:-1]) if token[1:] and token[0] in "[{" else self.members(token) for token in tokens]

    def define(self, name: str, listed: str) -> None:
        if not re.fullmatch(r"[^\W_][\w-]*", name) or name.lower() in map(str.lower, self.phonemes):
            raise _Mistake(f"{name[:40]!r} cannot name a class", "Use one word that is no phoneme; a rule needs ->")
        self.classes[name.lower()] = self.choice(listed.strip(" \t[]{}"))


def _rule(line: str, names: _Names) -> RewriteRule:
    change, slash, context = line.partition("/")
    sides = _ARROW.split(change.replace("<eps>", "0"))
    if len(sides) != 2 or not all(side.strip() for side in sides):
        raise _Mistake("a rule needs one arrow, with phonemes or 0 on each side", _LAYOUT)
    around = [side.strip() for side in _FOCUS.split(context)] if slash else ["", ""]
    if len(around) != 2:
        raise _Mistake("the context needs one _ for the place of the change", _LAYOUT)
    target, replacement = map(names.slots, sides)
    left, right = names.slots(around[0].removeprefix("#")), names.slots(around[1].removesuffix("#"))
    # What both sides share is context, as in Kim 2010, eq. 6.
    while target and replacement and target[0] == replacement[0]:
        left.append(target.pop(0))
        del replacement[0]
    while target and replacement and target[-1] == replacement[-1]:
        right.insert(0, target.pop())
        del replacement[-1]
    if not target and not replacement:
        raise _Mistake("the rule changes nothing", "Correct it or remove it")
    if any(len(slot) > 1 for slot in replacement):
        raise _Mistake("the result is a class", "Write one rule for each phoneme that may result")
    result = tuple(slot[0] for slot in replacement)
    return RewriteRule(target, result, left, right, around[0].startswith("#"), around[1].endswith("#"))


def read_rewrite_rules(path: Path, phonemes: Sequence[str], encoding: str = "auto") -> list[RewriteRule]:
    names, rules = _Names(phonemes), []
    for number, raw in read_lines(path, encoding):
        # Only full-width forms are folded: NFKC would also turn IPA's raised letters into plain ones.
        line = re.sub("[\uff01-\uff5e]", lambda wide: unicodedata.normalize("NFKC", wide[0]), raw)
        line = unicodedata.normalize("NFC", line).partition(";")[0].strip()
        if not line or line.startswith("#"):
            continue
        line = re.sub(r"(?<![^\s+>→\[{,])/([^\s/_#]+)/", r" \1 ", line)  # /b/ is b
        name, equals, listed = line.partition("=")
        try:
            if equals and not _ARROW.search(line):
                names.define(name.strip(), listed)
            else:
                rules.append(_rule(line, names))
        except _Mistake as mistake:
            raise file_error(path, number, *mistake.args) from None
    if not rules:
        raise file_error(path, None, "there are no rules", _LAYOUT)
    return rules
