"""Brings a lexicon to the form that the recipes use: normalised words, and phones without stress."""

import re
from collections import Counter
from collections.abc import Callable, Iterable
from pathlib import Path

from l2asr._formats.lexicon import Entry, read_numbered_lexicon
from l2asr._problems import Problems
from l2asr._runtime.text.normalise import UNKNOWN_WORD, normalise

SILENCE, SPOKEN_NOISE = "SIL", "SPN"
MAX_PHONES = 1000

_VOWEL = r"A[AEHOWXY]|AXR|E[HRY]|I[HXY]|O[WY]|U[HWX]"
_ARPABET = re.compile(rf"(?:{_VOWEL})[012]?|[BDFGKLMNPQRSTVWYZ]|[CDHJSTWZ]H|NG|DX|NX|E[LMN]", re.IGNORECASE)
_NON_SPEECH = {SILENCE, SPOKEN_NOISE, "NSN"}
_RESERVED = re.compile(r"#\d+|<eps>")
_REDUCED = {"AH0": "AX", "ER0": "AXR"}
_COMMON_ENGLISH = {"THE", "AND", "YOU", "IS", "ONE", "TWO", "THREE"}


def phones_of(entries: Iterable[Entry]) -> set[str]:
    return {phone for entry in entries for phone in entry.phones}


def is_arpabet(phones: set[str]) -> bool:
    """A full inventory may have a few phones of its own, or slips of the pen."""
    strays = stray_phones(phones)
    vowels = {phone[:2].upper() for phone in phones - strays if re.match(_VOWEL, phone, re.IGNORECASE)}
    return not strays or (len(vowels) >= 8 and 5 * len(strays) <= len(phones))


def stray_phones(phones: set[str]) -> set[str]:
    return {phone for phone in phones if not _ARPABET.fullmatch(phone)}


def is_english(entries: list[Entry]) -> bool:
    words = {entry.word.upper() for entry in entries}
    return is_arpabet(phones_of(entries)) or len(words & _COMMON_ENGLISH) >= 3


def without_stress(phone: str, reduced_vowels: bool = False) -> str:
    if not _ARPABET.fullmatch(phone):
        return phone
    phone = phone.upper()
    return _REDUCED[phone] if reduced_vowels and phone in _REDUCED else phone.rstrip("012")


def remove_stress(entries: list[Entry], reduced_vowels: bool = False) -> list[Entry]:
    """Only from ARPAbet: in another alphabet a digit may be a tone."""
    if not is_arpabet(phones_of(entries)):
        return entries
    return _with_phones(entries, lambda phone: without_stress(phone, reduced_vowels))


def _with_phones(entries: list[Entry], rename: Callable[[str], str]) -> list[Entry]:
    names = {phone: rename(phone) for phone in phones_of(entries)}
    return _distinct(Entry(word, tuple(map(names.__getitem__, phones)), p) for word, phones, p in entries)


def _distinct(entries: Iterable[Entry]) -> list[Entry]:
    best: dict[tuple[str, tuple[str, ...]], Entry] = {}
    for entry in entries:
        if entry.probability > best.setdefault(entry[:2], entry).probability:
            best[entry[:2]] = entry
    return list(best.values())


def normalise_words(entries: list[Entry], english: bool) -> list[Entry]:
    """An entry such as 'CAUSE or A. counts only if the lexicon lacks the word spelt plainly."""
    plain: list[Entry] = []
    altered: list[Entry] = []
    for entry in entries:
        words = normalise(entry.word, english)
        if len(words) == 1 and words[0] != UNKNOWN_WORD:
            unchanged = words[0] == entry.word.upper().replace("’", "'")
            (plain if unchanged else altered).append(entry._replace(word=words[0]))
    spelt_plainly = {entry.word for entry in plain}
    return _distinct(plain + [entry for entry in altered if entry.word not in spelt_plainly])


def _without_phrases(path: Path, numbered: list[tuple[int, Entry]], problems: Problems) -> list[tuple[int, Entry]]:
    """Where only spaces part the fields, a second word shows by being rare, never last, and unlike the phones."""
    uses = Counter(phone for _, entry in numbered for phone in entry.phones)
    finals, words = {entry.phones[-1] for _, entry in numbered}, {entry.word.casefold() for _, entry in numbered}
    inner = {phone for _, entry in numbered for phone in entry.phones[2:]} | finals
    longest, most_uses = max(map(len, inner), default=0), max(2, len(numbered) // 100)

    def is_word(token: str) -> bool:
        if token in inner or uses[token] > most_uses or _ARPABET.fullmatch(token) or token.upper() in _NON_SPEECH:
            return False
        is_long = len(token) > max(longest, 2) and token.isascii() and token.isalpha()
        return is_long or (len(token) > 1 and token.casefold() in words)

    kept = []
    for line, entry in numbered:
        first, *others = entry.phones
        if " " in entry.word or is_word(first) or (others and re.fullmatch(r"[01]\.\d+", others[0])):
            phrase = entry.word if " " in entry.word else f"{entry.word} {first}"
            problems.warn(path, line, f"{phrase!r} is more than one word", "The entry is left out")
        else:
            kept.append((line, entry))
    return kept


def read_speech_entries(path: Path, encoding: str, problems: Problems) -> list[Entry]:
    """A user's lexicon without its silence and noise entries, which the recipe supplies itself."""
    entries = []
    with problems.collecting():
        numbered = _without_phrases(path, read_numbered_lexicon(path, encoding, problems.add), problems)
        for line, entry in numbered:
            if reserved := [phone for phone in entry.phones if phone[0] in "#<" and _RESERVED.fullmatch(phone)]:
                problems.error(path, line, f"Kaldi reserves the symbol {reserved[0]}", "Rename that phone")
            phones = tuple(phone for phone in entry.phones if phone.upper() not in _NON_SPEECH)
            if phones and (entry.word[0] not in "<[{" or normalise(entry.word) not in ([], [UNKNOWN_WORD])):
                entries.append(entry._replace(phones=phones))
    inventory = phones_of(entries)
    if all(re.fullmatch(r".+_[BEIS]", phone) for phone in inventory):  # Kaldi's word positions
        entries = _with_phones(entries, lambda phone: phone[:-2])
    unspaced = sum(len(entry.phones) == 1 and len(entry.phones[0]) > 3 for entry in entries)
    if unspaced * 2 > len(entries):
        problem = f"the phones are not parted by spaces, as in {entries[-1].phones[0]!r}"
        problems.error(path, None, problem, "Put a space between each phone and the next")
    elif len(inventory) > MAX_PHONES:
        problem = f"it has {len(inventory):,} different phones, and the limit is {MAX_PHONES:,}"
        problems.error(path, None, problem, "Check that each line is a word and then its phones")
    elif is_arpabet(inventory):
        for phone in sorted(stray_phones(inventory)):
            first = next((line for line, entry in numbered if phone in entry.phones), None)
            problem = f"the phone {phone} is not in ARPAbet, as the others are"
            problems.warn(path, first, problem, "It becomes a phone of its own; correct it if it is a slip")
    return entries
