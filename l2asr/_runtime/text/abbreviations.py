"""How English abbreviations and initials are said. The tables are model-labelled."""

import re
from collections.abc import Iterator

from l2asr._runtime.text.amount_words import MONTHS
from l2asr._runtime.text.cmudict import stressed_pronunciations
from l2asr._runtime.text.numbers import Amount

Phones = tuple[str, ...]

# Those with a reading of several words, by their letters. The usual reading is first.
_PHRASES = {
    "EG": ("FOR EXAMPLE", "E G", "FOR INSTANCE"),
    "IE": ("THAT IS", "I E", "IN OTHER WORDS"),
    "ETC": ("ETC", "AND SO ON", "AND SO FORTH"),
    "AKA": ("AKA", "ALSO KNOWN AS"),
    "ASAP": ("ASAP", "AS SOON AS POSSIBLE"),
    "BTW": ("BY THE WAY", "B T W"),
    "FYI": ("FYI", "FOR YOUR INFORMATION"),
    "WO": ("WITHOUT",),
}
_PHRASE = re.compile(
    r"(?<![\w'])(?<!\b\w\.)(?:(?:E\.G|I\.E|A\.K\.A)(?!\.?\w)\.?|(?:EG|IE)\.|(?:ETC|AKA|ASAP|BTW|FYI|W/O)(?![\w']))"
)
# These are no words as they stand.
_ALWAYS = {
    "MR": "MISTER", "MRS": "MRS", "MS": "MS", "DR": "DOCTOR DRIVE", "ST": "SAINT STREET", "MT": "MOUNT MOUNTAIN",
    "JR": "JUNIOR", "SR": "SENIOR SISTER", "VS": "VERSUS", "RD": "ROAD", "BLVD": "BOULEVARD", "DEPT": "DEPARTMENT",
    "APPROX": "APPROXIMATELY", "GOVT": "GOVERNMENT", "LTD": "LIMITED", "SGT": "SERGEANT", "CAPT": "CAPTAIN",
    "LT": "LIEUTENANT", "PP": "PAGES", "CF": "COMPARE", "FT": "FEET FOOT FORT", "HWY": "HIGHWAY",
}  # fmt: skip
# These may also be said as they are spelt, and need their full stop.
_WITH_A_STOP = {
    "PROF": "PROFESSOR", "AVE": "AVENUE", "INC": "INCORPORATED", "CORP": "CORPORATION", "CO": "COMPANY",
    "GOV": "GOVERNOR", "SEN": "SENATOR", "REV": "REVEREND", "GEN": "GENERAL", "COL": "COLONEL", "UNIV": "UNIVERSITY",
    "TEL": "TELEPHONE", "MISC": "MISCELLANEOUS", "ESP": "ESPECIALLY", "BROS": "BROTHERS", "SEPT": "SEPTEMBER",
    "MON": "MONDAY", "TUE": "TUESDAY", "TUES": "TUESDAY", "THU": "THURSDAY", "THUR": "THURSDAY", "THURS": "THURSDAY",
    "FRI": "FRIDAY",
} | {month[:3]: month for month in MONTHS if month[:3] not in ("JAN", "MAR", "MAY")}  # fmt: skip
# These are words that may end a sentence, so what follows the stop must show that it goes on.
_IN_MID_SENTENCE = {
    "JAN": "JANUARY", "MAR": "MARCH", "WED": "WEDNESDAY", "SAT": "SATURDAY", "SUN": "SUNDAY", "FIG": "FIGURE",
    "VOL": "VOLUME", "CH": "CHAPTER", "CHAP": "CHAPTER", "P": "PAGE", "APT": "APARTMENT", "EX": "EXERCISE EXAMPLE",
    "MAX": "MAXIMUM", "MIN": "MINIMUM MINUTES", "V": "VERSUS", "NOS": "NUMBERS",
}  # fmt: skip
_GOES_ON = re.compile(r"\.(?:,| ?[0-9]| [a-z])")


def phrases_in(text: str) -> Iterator[tuple[int, Amount]]:
    """Each with its start, in upper-case text. As with an amount, the sound must choose among its readings."""
    for found in _PHRASE.finditer(text):
        readings = _PHRASES[re.sub(r"\W", "", found[0])]
        yield found.start(), Amount(found[0], tuple((float(at > 0), said) for at, said in enumerate(readings)))


def is_only_an_abbreviation(word: str) -> bool:
    return word in _ALWAYS


def full_words(word: str, following: str) -> list[str]:
    """The single words that it may stand for, given the characters that are typed after it."""
    stands_for = _ALWAYS.get(word) or (_WITH_A_STOP.get(word) if following.startswith(".") else None)
    return (stands_for or (_IN_MID_SENTENCE.get(word, "") if _GOES_ON.match(following) else "")).split()


def as_letters(word: str) -> list[Phones]:
    """With the main stress on the last letter. Only the letters A to Z have names."""
    if not (word.isascii() and word.isalpha()):
        return []
    *first, last = (("EY1",) if letter == "A" else stressed_pronunciations(letter)[0] for letter in word)
    return [(*(phone.replace("1", "2") for name in first for phone in name), *last)]
