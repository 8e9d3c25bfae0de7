"""What natives say in running speech, though a dictionary does not list it. None of this counts as an error."""

from collections.abc import Iterator, Sequence

from l2asr._runtime.diagnosis.phones import NOTHING, PHONES, is_vowel, plain

LEFT_OUT = PHONES[NOTHING]
# Their vowels are reduced in a sentence, whatever stress the dictionary gives them.
WEAK_WORDS = {
    "A", "AN", "THE", "AND", "OR", "BUT", "OF", "TO", "IN", "ON", "AT", "FOR", "FROM", "WITH", "AS", "IS", "ARE", "WAS",
    "WERE", "BE", "HAVE", "HAS", "HAD", "CAN", "WILL", "WOULD", "I", "YOU", "HE", "SHE", "IT", "WE", "THEY", "ME",
    "HIM", "HER", "US", "THEM", "MY", "YOUR", "HIS", "THEIR", "THAN",
}  # fmt: skip
_REDUCIBLE = {"AA", "AE", "AH", "AO", "EH", "IH", "UH"}
_MERGED_BEFORE = {
    "R": ({"IH", "IY"}, {"EH", "EY", "AE"}, {"UH", "UW", "AO", "OW"}),
    "NG": ({"IH", "IY"}, {"AE", "EY", "EH"}),
}
_STOPS = {"P", "B", "T", "D", "K", "G"}
# A phone, the phones before which it changes, and what it becomes.
_ASSIMILATED = (
    ("N", {"K", "G"}, "NG"),
    ("N", {"P", "B", "M"}, "M"),
    ("T", {"R", "Y"}, "CH"),
    ("D", {"R", "Y"}, "JH"),
    ("S", {"SH", "Y"}, "SH"),
    ("Z", {"SH", "Y"}, "ZH"),
    ("Z", {"SH", "S"}, LEFT_OUT),
    ("S", {"SH"}, LEFT_OUT),
    ("TH", {"DH", "S"}, LEFT_OUT),
    ("DH", {"DH", "TH"}, LEFT_OUT),
    ("V", {"F"}, LEFT_OUT),
    ("K", {"G"}, LEFT_OUT),
    ("P", {"B"}, LEFT_OUT),
)


def _vowel_variants(phone: str, before: str, after: str, is_weak: bool, is_last: bool) -> Iterator[str]:
    vowel, is_unstressed = plain(phone), phone.endswith("0")
    if (is_unstressed or is_weak) and vowel in _REDUCIBLE or is_unstressed and not is_last and vowel != "ER":
        yield from ("AH", "IH")
    if is_unstressed and vowel in ("AH", "IH") and before and after in ("N", "L", "M"):
        yield LEFT_OUT  # the consonant is the syllable
    if phone == "ER0" and is_vowel(after):
        yield "R"
    if vowel in ("AA", "AO") and (after != "R" or is_last):
        yield from ("AA", "AO")  # half of America says COT and CAUGHT alike
    for merged in () if is_last else _MERGED_BEFORE.get(after, ()):
        yield from merged if vowel in merged else ()


def _consonant_variants(phone: str, before: str, after: str, is_first: bool, is_last: bool) -> Iterator[str]:
    yield from (changed for due, following, changed in _ASSIMILATED if phone == due and after in following)
    if phone == after or is_first and phone == before:
        yield LEFT_OUT
    if phone in _STOPS and before == "S" and not is_first and phone in "PTK":
        yield {"P": "B", "T": "D", "K": "G"}[phone]  # it has no puff of air there
    if phone not in ("T", "D") or is_first:
        return
    if is_vowel(after) and (is_last or after.endswith("0")) and (is_vowel(before) or before in ("R", "N", "L")):
        yield from ("D", *[LEFT_OUT] * (before == "N" and not is_last and phone == "T"))  # a flap
    if after and not is_vowel(after) and (is_last or after != "R"):
        is_unreleased = after in (*_STOPS, "DH", "TH", "CH", "JH") or phone == "T" and is_last
        yield from [LEFT_OUT] * (is_unreleased or not is_vowel(before))


def said_in_place(word: str, phones: Sequence[str], at: int, before: str, after: str) -> set[str]:
    """For the phone `at`. `before` and `after` adjoin the word, or are empty at a pause. Phones may have stress."""
    context = [before, *phones, after]
    before, after, is_last = plain(context[at]), context[at + 2], at + 1 == len(phones)
    if is_vowel(phones[at]):
        is_weak = word in WEAK_WORDS and bool(context[0] or context[-1])
        return set(_vowel_variants(phones[at], before, after, is_weak, is_last))
    return set(_consonant_variants(phones[at], before, after, not at, is_last))


def said_between(before: str, after: str) -> set[str]:
    """The sounds that arise by themselves on the way from one phone to the next."""
    before, after = plain(before), plain(after)
    found = {before, after} - {""}  # one long sound can be heard as two
    if before in ("IY", "EY", "AY", "OY", "UW", "OW", "AW", "ER"):
        found |= {"Y" if before[1] == "Y" else "W" if before[1] == "W" else "R"}
        found |= {"AH"} if after in ("L", "R") else set()
    if before in ("N", "M", "NG", "L") and after in ("S", "Z", "SH", "TH", "F"):
        found |= {"M": {"P"}, "NG": {"K"}}.get(before, {"T", "D"})
    return found | ({"R"} if after == "ER" else {"HH"} if after == "W" else set())
