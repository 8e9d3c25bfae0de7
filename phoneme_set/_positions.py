"""Units that tell a consonant at a syllable's end (`L@coda`) from the same consonant elsewhere (`L`)."""

from collections.abc import Collection, Iterable, Sequence

CODA = "@coda"

_ARPABET_VOWELS = frozenset("AA AE AH AO AW AX AXR AY EH ER EY IH IX IY OW OY UH UW UX".split())
_IPA_VOWEL_LETTERS = frozenset("aeiouyæɐɑɒɔɘəɚɛɜɝɞɤɨɪɯɵɶʉʊʌʏøœ")

# The clusters that may begin an English syllable. Any single consonant but NG may too.
_ENGLISH_ONSETS = frozenset(
    tuple(onset.split())
    for onset in (
        "P R,T R,K R,B R,D R,G R,F R,TH R,SH R,P L,K L,B L,G L,F L,S L,T W,K W,D W,G W,S W,TH W,HH W,"
        "P Y,K Y,B Y,G Y,F Y,V Y,M Y,HH Y,S P,S T,S K,S F,S M,S N,S P R,S T R,S K R,S P L,S K L,S K W,"
        "S P Y,S K Y"
    ).split(",")
)
_NO_ONSET = frozenset({"NG", "Ŋ"})


def _plain(phoneme: str) -> str:
    return phoneme.rstrip("012").upper()


def english_vowels(inventory: Iterable[str]) -> frozenset[str]:
    """The vowels of an ARPAbet (either case, with or without stress) or IPA inventory."""
    phonemes = list(inventory)
    arpabet = frozenset(phoneme for phoneme in phonemes if _plain(phoneme) in _ARPABET_VOWELS)
    return arpabet or frozenset(phoneme for phoneme in phonemes if phoneme[:1] in _IPA_VOWEL_LETTERS)


def _onset_length(consonants: Sequence[str]) -> int:
    plain = tuple(map(_plain, consonants))
    for length in (3, 2):
        if len(plain) >= length and plain[-length:] in _ENGLISH_ONSETS:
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
