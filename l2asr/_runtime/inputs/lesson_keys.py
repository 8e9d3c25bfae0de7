"""The lasting ids of a lesson's questions. Kept answers are filed under them, so how they are made must not change."""

import hashlib
import re
import unicodedata
from collections import Counter
from collections.abc import Sequence

_KEY = re.compile(r"q[0-9a-f]{12}")  # the letter stops a spreadsheet from taking it for a number


def gist(text: str) -> str:
    """What is left of a name or a question without its case, spacing and punctuation."""
    plain = unicodedata.normalize("NFKC", text).casefold()
    # The point in 1.50 and the colon in 1:50 do matter.
    plain = re.sub(r"(?<=\d)[.:/-](?=\d)", lambda mark: f"<{ord(mark[0])}>", plain)
    kept = (letter for letter in plain if unicodedata.category(letter)[0] not in "PZC" and letter not in "`ʼ")
    return "".join(kept) or "".join(plain.split())


def key_of(*texts: str) -> str:
    return "q" + hashlib.sha256("\n".join(map(gist, texts)).encode()).hexdigest()[:12]


def is_key(text: str) -> bool:
    return bool(_KEY.fullmatch(text))


def distinct_keys(keys: Sequence[str], details: Sequence[Sequence[str]]) -> list[str]:
    """Where questions share a key, each adds its next detail to it, until they differ.

    None of them keeps the shared key, or a new twin could take over the answers to the old question.
    """
    for level in range(max(map(len, details), default=0)):
        counts = Counter(keys)
        keys = [
            key_of(key, more[level]) if counts[key] > 1 and level < len(more) else key
            for key, more in zip(keys, details, strict=True)
        ]
    return list(keys)
