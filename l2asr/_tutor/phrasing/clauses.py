"""An expression as the rules see it: clauses of words and amounts, each with its place in the teacher's text."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from l2asr._runtime.decoding.sentences import Sentence
from l2asr._runtime.text.numbers import Amount
from l2asr._runtime.text.placed_words import placed_parts
from l2asr._tutor.phrasing.wording import Choice

_BREAK = re.compile(r"[,;:?!—–、。，]|\.\W| - ")
_INNER_STOP = re.compile(r"(?<=\.[mM])\.(?= [a-z]|[,?!])")  # that of p.m., where it does not end the sentence


class Token(NamedTuple):
    words: Sentence  # several for an amount
    gap: str  # the spaces and punctuation before it
    text: str
    amount: Amount | None

    @property
    def said(self) -> str:
        return " ".join(self.words)


Clause = Sequence[Token]


class Change(NamedTuple):
    """What may be said in place of some tokens."""

    length: int
    others: Sequence[Choice]


def clauses_of(text: str) -> tuple[list[list[Token]], str]:
    """And the punctuation at the end."""
    clauses, done = list[list[Token]](), 0
    for part, (start, end) in placed_parts(text):
        start, end = max(start, done), max(end, done) + bool(_INNER_STOP.match(text, end))
        said, amount = (part, None) if isinstance(part, str) else (part.readings[0][1], part)
        token = Token(tuple(said.split()), text[done:start], text[start:end], amount)
        if not clauses or _BREAK.search(token.gap):
            clauses.append([])
        clauses[-1].append(token)
        done = end
    return clauses, text[done:]
