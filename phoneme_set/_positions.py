"""Units that tell a consonant at a syllable's end (`L@coda`) from the same consonant elsewhere (`L`)."""

import re
from collections.abc import Collection, Iterable, Sequence

CODA = "@coda"

_ARPABET_VOWEL = re.compile("A[AEHOWXY]|AXR|E[HRY]|I[HXY]|O[WY]|U[HWX]")
_IPA_VOWEL_LETTERS = frozenset("aeiouyæɐɑɒɔɘəɚɛɜɝɞɤɨɪɯɵɶʉʊʌʏøœ")

# The clusters that may begin an English syllable. Any single consonant but NG may too.
_ENGLISH_ONSET = re.compile(
    "([PTKBDGF]|TH|SH) R|[PKBGFS] L|([TKDGS]|TH|HH) W|([PKBGFVM]|HH) Y|S [PTKFMN]|S (P [RLY]|T R|K [RLWY])"
)
_NO_ONSET = frozenset({"NG", "Ŋ"})


def _plain(phoneme: str) -> str:
    return phoneme.rstrip("012").upper()


def english_vowels(inventory: Iterable[str]) -> frozenset[str]:
    """The vowels of an ARPAbet (either case, with or without stress) or IPA inventory."""
    phonemes = list(inventory)
    arpabet = frozenset(phoneme for phoneme in phonemes if _ARPABET_VOWEL.fullmatch(_plain(phoneme)))
    return arpabet or frozenset(phoneme for phoneme in phonemes if phoneme[:1] in _IPA_VOWEL_LETTERS)


def _onset_length(consonants: Sequence[str]) -> int:
    plain = tuple(map(_plain, consonants))
    for length in (3, 2):
        if len(plain) >= length and _ENGLISH_ONSET.fullmatch(" ".join(plain[-length:])):
            return length
    return int(bool(plain) and plain[-1] not in _NO_ONSET)


def mark_positions(pronunciation: Sequence[str], vowels: Collection[str]) -> tuple[str, ...]:
    """Adds `@coda` to the consonants at each syllable's end, giving the next syllable the longest onset.

    A pronunciation with no vowel (SPN, or HMM) has no syllable, and comes back as it is.
    """
    units = list(pronunciation)
    nuclei = [index for index, phoneme in enumerate(units) if phoneme in vowels]
    for nucleus, following in zip(nuclei, [*nuclei[1:], len(units)], strict=False):
        onset = _onset_length(units[nucleus + 1 : following]) if following < len(units) else 0
        for index in range(nucleus + 1, following - onset):
            units[index] += CODA
    return tuple(units)


def phoneme_of(unit: str) -> str:
    return unit.removesuffix(CODA)


def without_stress(inventory: Iterable[str]) -> dict[str, str]:
    """Each phone's phoneme: AH0 is AH, and ˈa is a. Digits stay in an alphabet that marks tones with them."""
    phones = list(inventory)
    tonal = any(phone.endswith(("3", "4")) for phone in phones)
    stressed = {phone for phone in phones if not tonal and _ARPABET_VOWEL.fullmatch(_plain(phone))}
    return {phone: phone.rstrip("012") if phone in stressed else phone.strip("ˈˌ") or phone for phone in phones}
