"""Writes CMUdict's phones in the International Phonetic Alphabet, as General American, and reads them from it."""

import re
import unicodedata
from collections.abc import Sequence

from l2asr._runtime.text.syllables import VOWELS, syllable_slices

_IPA = {
    "AA": "ɑ", "AE": "æ", "AH": "ʌ", "AH0": "ə", "AO": "ɔ", "AW": "aʊ", "AY": "aɪ", "EH": "ɛ", "ER": "ɝ", "ER0": "ɚ",
    "EY": "eɪ", "IH": "ɪ", "IY": "i", "OW": "oʊ", "OY": "ɔɪ", "UH": "ʊ", "UW": "u",
    "B": "b", "CH": "tʃ", "D": "d", "DH": "ð", "F": "f", "G": "ɡ", "HH": "h", "JH": "dʒ", "K": "k", "L": "l", "M": "m",
    "N": "n", "NG": "ŋ", "P": "p", "R": "ɹ", "S": "s", "SH": "ʃ", "T": "t", "TH": "θ", "V": "v", "W": "w", "Y": "j",
    "Z": "z", "ZH": "ʒ",
}  # fmt: skip
_WRITTEN = _IPA | {"AX": "ə", "AXR": "ɚ", "-": ""}
_STRESS_MARKS = {"1": "ˈ", "2": "ˌ"}
# Dictionaries differ in their symbols. Learners' dictionaries write e for the vowel of BED.
_READ = {symbol: phone for phone, symbol in _IPA.items()} | {
    "g": "G", "ɫ": "L", "ɾ": "T", "ʔ": "T", "ʧ": "CH", "ʤ": "JH", "ʍ": "W",
    "a": "AA", "ɒ": "AA", "ɐ": "AH", "e": "EH", "eː": "EY", "ε": "EH", "o": "OW", "əʊ": "OW", "ᵻ": "IH", "ɨ": "IH",
    "ɜ": "ER", "ɜɹ": "ER", "ɜːɹ": "ER", "əɹ": "ER0", "oɹ": "AO R", "oːɹ": "AO R",
    "ɪəɹ": "IH R", "eəɹ": "EH R", "ɛəɹ": "EH R", "ʊəɹ": "UH R",
    "ai": "AY", "au": "AW", "ei": "EY", "ou": "OW", "ɔi": "OY", "oɪ": "OY", "l̩": "AH0 L", "m̩": "AH0 M", "n̩": "AH0 N",
}  # fmt: skip
_SYMBOL = re.compile("|".join(sorted(_READ, key=len, reverse=True)) + "|.", re.DOTALL)
_VARIANT_SIGNS = str.maketrans({"r": "ɹ", ":": "ː", "'": "ˈ", "’": "ˈ"} | dict.fromkeys("\u0361\u035c\u032c\u032fʰ()"))
_PASSED_OVER = "ːˑ.·-‿ "


def phone_ipa(phone: str) -> str:
    """With or without a stress mark. A phone of another alphabet stays as it is, and no phone ("-") is empty."""
    return _WRITTEN.get(phone, _WRITTEN.get(phone.rstrip("012"), phone))


def word_ipa(phones: Sequence[str]) -> str:
    """With the marks of stress, where the phones have them. One syllable has none."""
    syllables = [phones[part] for part in syllable_slices(phones)]
    return "".join(
        "".join(_STRESS_MARKS.get(phone[-1], "") for phone in syllable if len(syllables) > 1 and phone[:-1] in VOWELS)
        + "".join(map(phone_ipa, syllable))
        for syllable in syllables
    )


def phones_from_ipa(written: str) -> tuple[str, ...]:
    """With stress marks if it has a main stress. Raises KeyError(symbol) for one that English lacks."""
    written = unicodedata.normalize("NFD", written).translate(_VARIANT_SIGNS).replace("ə˞", "ɚ").replace("ɜ˞", "ɝ")
    unmarked, phones = "0" if "ˈ" in written else "", list[str]()
    stress = unmarked
    for symbol in _SYMBOL.findall(written):
        if symbol in "ˈˌ":
            stress = "1" if symbol == "ˈ" else "2"
        elif symbol not in _PASSED_OVER:
            for phone in _READ[symbol].split():
                if (vowel := phone.rstrip("0")) in VOWELS:
                    phone, stress = vowel + stress if stress else phone, unmarked
                phones.append(phone)
    return tuple(phones)
