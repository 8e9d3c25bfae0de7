"""How a name may be said by those who bear it. English spelling rules make little of Xiaoyun or Keisuke."""

import re
from collections.abc import Mapping


def _table(text: str) -> dict[str, tuple[str, ...]]:
    return {letters: tuple(phones) for letters, *phones in map(str.split, text.split(","))}


# The nearest of CMUdict's phones. Both tables are model-labelled.
_PINYIN_INITIALS = _table(
    "ZH JH, CH CH, SH SH, B B, P P, M M, F F, D D, T T, N N, L L, G G, K K, H HH, J JH, Q CH, X SH, R R, Z D Z, C T S,"
    "S S, Y Y, W W"
)
_PINYIN_FINALS = _table(
    "IANG Y AA NG, IONG Y UH NG, UANG W AA NG, ANG AA NG, ENG AH NG, ING IH NG, ONG UH NG, IAN Y EH N, IAO Y AW,"
    "UAI W AY, UAN W AA N, AI AY, AO AW, AN AA N, EI EY, EN AH N, ER AA R, IA Y AA, IE Y EH, IN IH N, IU Y OW, OU OW,"
    "UA W AA, UE W EH, UI W EY, UN UH N, UO W AO, A AA, E AH, I IY, O AO, U UW"
)
# As Japanese and Korean are romanised, and much as Spanish, Indonesian or Swahili are written.
_PLAIN_LETTERS = _table(
    "SH SH, CH CH, TS T S, TH T, PH F, KH K, QU K, NG NG, EO AH, EU UH, AE EH, AI AY, AO AW, AU AW, EI EY, OU OW,"
    "OO UW, EE IY, A AA, E EH, I IY, O OW, U UW, B B, C K, D D, F F, G G, H HH, J JH, K K, L L, M M, N N, P P, Q K,"
    "R R, S S, T T, V V, W W, X K S, Y Y, Z Z"
)
_SYLLABLE = re.compile(f"({'|'.join(_PINYIN_INITIALS)})?({'|'.join(_PINYIN_FINALS)})(?![AEIOU])'?")
_BUZZED = {"ZH": "ER", "CH": "ER", "SH": "ER", "R": "ER", "Z": "AH", "C": "AH", "S": "AH"}  # what I is after these
_PALATALS, _FRONTED = ("J", "Q", "X", "Y"), _table("AN EH N, E EH, UN UW N, UAN UW EH N")


def _as_pinyin(name: str) -> tuple[str, ...]:
    syllables = list(_SYLLABLE.finditer(name))
    if "".join(syllable[0] for syllable in syllables) != name:
        return ()
    phones: list[str] = []
    for initial, final in (syllable.groups("") for syllable in syllables):
        rhyme = (_BUZZED[initial],) if final == "I" and initial in _BUZZED else _PINYIN_FINALS[final]
        if initial in _PALATALS:  # they hold the glide themselves, and move some vowels forward
            rhyme = _FRONTED.get(final, rhyme[rhyme[0] == "Y" :])
        phones += [*_PINYIN_INITIALS.get(initial, ()), *rhyme]
    return tuple(phones)


def _letter_by_letter(name: str, table: Mapping[str, tuple[str, ...]]) -> tuple[str, ...]:
    name = re.sub(r"([^AEIOU])\1", r"\1", name.replace("'", ""))
    name = re.sub("(?<![AEIOU])Y(?![AEIOU])", "I", name)
    letters = re.findall("|".join([*table, "."]), name)
    return tuple(phone for each in letters for phone in table[each]) if table.keys() >= set(letters) else ()


def is_pinyin(name: str) -> bool:
    """Beyond doubt: many an English word can be read as pinyin too."""
    return bool(re.search("Q[IU]|X[IU]|ZH", name) and _as_pinyin(name))


def name_sounds(name: str) -> list[tuple[str, ...]]:
    """Of a name in capitals: as pinyin if it can be, and with each letter's plain sound."""
    plain = () if is_pinyin(name) else _letter_by_letter(name, _PLAIN_LETTERS)
    return list(dict.fromkeys(filter(None, (_as_pinyin(name), plain))))
