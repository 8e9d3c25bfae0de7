"""The one normaliser of transcripts, for training, the language model, the missing words and scoring."""

import html
import re
import unicodedata

from l2asr._runtime.text.numbers import BEFORE_FOLDING, Amount, Rewrite, rewritten, with_amounts

UNKNOWN_WORD = "<UNK>"

_PLAIN = re.compile(r"[A-Z ]*")
_APOSTROPHES = str.maketrans(dict.fromkeys("’‘ʼ`´′‛＇｀", "'"))
_NOISES = (
    r"NOIS[EY]|LAUGH|COUGH|BREATH|SIGH(?:S|ING)?\b|PAUSE|SILENCE|SNEEZ|SNIFF|CHUCKL|GIGGL|APPLAU[SD]|MUSIC|THROAT|"
    r"INAUDIBLE|UNINTELLIGIBLE|INDISTINCT|UNCLEAR|CROSS-?TALK|OVERLAP|MUMBL|WHISPER|(?:IN|EX)HAL|XX+\b|笑|咳"
)
# In "x < 5 and y > 3" the signs compare, and the words between them were said.
_ANGLE_TAG = r"<(?![\s\d=])[^<>]*(?<!\s)>|<\w+ [^<>]*=[^<>]*>|< *[^\s<>]{2,} */? *>|<\d+>"
_TAG = re.compile(
    rf"{_ANGLE_TAG}|\[[^\[\]]*\]|\{{[^{{}}]*\}}|【[^【】]*】|\+\+\w+\+\+|(?<!\S)!SIL\b|\(\([^()]*\)\)"
    rf"|\((?:\w+ ){{0,2}}(?:{_NOISES})\w*(?:,? +[\w:.]+){{0,2}} *\)|\*(?:{_NOISES})\w*\*|\(\d+:\d\d:\d\d(?:\.\d+)?\)"
)
_LOOSE_APOSTROPHE = re.compile(r"(?<![^ '])'+|'+(?![^ '])")
ENTITIES: Rewrite = re.compile(r"&#?\w{2,8};"), lambda entity: html.unescape(entity[0])  # copied from a web page
NO_TAGS: Rewrite = _TAG, " "


def normalise(text: str, english: bool = True) -> list[str]:
    """Upper-case words with no punctuation or noise tags. Only English has its numbers spelt out.

    Normalising the result again changes nothing.
    """
    if _PLAIN.fullmatch(upper := text.upper()):
        return upper.split()
    parts = words_and_amounts(text, english)
    return [word for part in parts for word in ([part] if isinstance(part, str) else part.readings[0][1].split())]


def words_and_amounts(text: str, english: bool = True) -> list[str | Amount]:
    """As `normalise`, but each amount keeps all its readings."""
    text = folded(rewritten(text, ENTITIES, *(BEFORE_FOLDING if english else ())))
    first, *others = (_parts(part, english) for part in text.upper().split(UNKNOWN_WORD))
    return first + [part for parts in others for part in (UNKNOWN_WORD, *parts)]


def folded(text: str) -> str:
    """With one form of each letter, and of the apostrophe."""
    return unicodedata.normalize("NFKC", text.translate(_APOSTROPHES)).translate(_APOSTROPHES)


def without_tags(text: str) -> str:
    return re.sub(_TAG.pattern, " ", text, flags=re.IGNORECASE)


def _parts(text: str, english: bool) -> list[str | Amount]:
    text, found = _TAG.sub(" ", text), list[str | Amount]()
    for part in with_amounts(text) if english else [text]:
        found += plain_words(part) if isinstance(part, str) else [with_plain_readings(part)]
    return found


def with_plain_readings(amount: Amount) -> Amount:
    return amount._replace(readings=tuple((cost, " ".join(plain_words(said))) for cost, said in amount.readings))


def plain_words(text: str) -> list[str]:
    """Of folded text."""
    return _LOOSE_APOSTROPHE.sub("", unicodedata.normalize("NFC", "".join(map(kept_character, text)))).split()


def kept_character(character: str) -> str:
    """Letters, their marks and digits make words. Invisible characters vanish; all else parts words."""
    category = unicodedata.category(character)
    if category == "Cf" or "\ufe00" <= character <= "\ufe0f":
        return ""
    return character if category[0] in "LMN" or character == "'" else " "
