"""The one normaliser of transcripts, for training, the language model, the missing words and scoring."""

import html
import re
import unicodedata

from l2asr._corpus.numbers import spell_numbers

UNKNOWN_WORD = "<UNK>"

_PLAIN = re.compile(r"[A-Z ]*")
_APOSTROPHES = str.maketrans(dict.fromkeys("’‘ʼ`´′‛＇｀", "'"))
_NOISES = "NOISE|LAUGH|COUGH|BREATH|SIGH|PAUSE|SILENCE|SNEEZ|INAUDIBLE|UNINTELLIGIBLE|MUSIC|笑|咳"
_TAG = re.compile(
    rf"<[^<>]*>|\[[^\[\]]*\]|\{{[^{{}}]*\}}|【[^【】]*】|\+\+\w+\+\+|(?<!\S)!SIL\b"
    rf"|\((?:{_NOISES})\w*\)|\*(?:{_NOISES})\w*\*"
)
_LOOSE_APOSTROPHE = re.compile(r"(?<![^ '])'+|'+(?![^ '])")


def normalise(text: str, english: bool = True) -> list[str]:
    """Upper-case words with no punctuation or noise tags. Only English has its numbers spelt out.

    Normalising the result again changes nothing.
    """
    if _PLAIN.fullmatch(upper := text.upper()):
        return upper.split()
    text = re.sub(r"&#?\w{2,8};", lambda entity: html.unescape(entity[0]), text)  # copied from a web page
    text = unicodedata.normalize("NFKC", text.translate(_APOSTROPHES)).translate(_APOSTROPHES)
    first, *others = (_words(part, english) for part in text.upper().split(UNKNOWN_WORD))
    return first + [word for words in others for word in (UNKNOWN_WORD, *words)]


def _words(text: str, english: bool) -> list[str]:
    text = _TAG.sub(" ", text)
    if english:
        text = spell_numbers(text)
    text = unicodedata.normalize("NFC", "".join(map(_kept, text)))
    return _LOOSE_APOSTROPHE.sub("", text).split()


def _kept(character: str) -> str:
    """Letters, their marks and digits make words. Invisible characters vanish; all else parts words."""
    category = unicodedata.category(character)
    if category == "Cf" or "\ufe00" <= character <= "\ufe0f":
        return ""
    return character if category[0] in "LMN" or character == "'" else " "
