"""Finds what a teacher's comment tells the learner to say."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from l2asr._runtime.decoding.sentences import Sentence
from l2asr._runtime.text.normalise import normalise

_QUOTED = re.compile(
    r'[“„"]([^“”"]+)[”“"]|[「『«]([^」』»]+)[」』»]|(?<!\w)[‘\']((?:[^‘’\']|(?<=\w)[’\'](?=\w))+)[’\'](?!\w)'
)
_UNQUOTED_SENTENCE = re.compile(r"\b(?i:say|try|ask|better)[:,]? +((?:I|[A-Z][a-z]+)\b[^.?!;:()]*[.?!]?)")
_UNQUOTED_PHRASE = re.compile(r"\b(?:use|say|try|add|takes?|needs?|with|forget):? +([^.?!,;:()]+)", re.IGNORECASE)
_ENGLISH_RUN = re.compile(r"[A-Za-z][A-Za-z'’ ]*")
_OTHER_SCRIPT = re.compile(r"[^\W\d_\u0000-\u024f]")
_URGES = re.compile(
    r"\b(say|try|use|ask|answer|add|better|best|should be|prefer|ask for|(ask|order|begin|start|answer) with)"
    r"( saying| using| instead| just| simply)?[:,]? *$",
    re.IGNORECASE,
)
_PRAISES = re.compile(r"\W*(is|sounds|would be) (much |even )?(better|best|more \w+|politer|correct|natural)|と言|を使")
_REJECTS = re.compile(
    r"(\b(not|never|no|without|instead of|rather than|than|avoid|drop|remove|omit|leave out|replace|change)|n['’]t)"
    r"( (say|use|add|need|write))?[:,]? *$",
    re.IGNORECASE,
)
_ILLUSTRATES = re.compile(
    r"\b(means?|meaning|as in|like|e\.g\.|example|compare|such as|after|before|short for)[:,]? *$", re.IGNORECASE
)
_EXPLAINS = re.compile(
    r" *(means|would (?!be (better|more))|is (not|wrong|rude|too|for|only|used)|isn['’]t|sounds (rude|like|odd|too))"
    r"|ではな|じゃな|は(間違|使|不)"
)


class Quotation(NamedTuple):
    text: str
    words: Sentence
    is_urged: bool  # by “say”, “is better” or the like
    is_rejected: bool
    is_aside: bool  # an example, or a phrase whose meaning is explained
    lead: str  # the comment's text since the quotation before

    @property
    def is_advice(self) -> bool:
        return not self.is_rejected and not self.is_aside

    @property
    def is_alternative(self) -> bool:
        return bool(re.fullmatch(r",? *(or|/) *", self.lead))


def quotations(comment: str) -> list[Quotation]:
    """The English in quotation marks. Failing that, a sentence that follows “say”."""
    found, done, comment = list[Quotation](), 0, " ".join(comment.split())
    for match in list(_QUOTED.finditer(comment)) or _UNQUOTED_SENTENCE.finditer(comment):
        text = match[match.lastindex or 0].strip()
        start = match.start() if match.re is _QUOTED else match.start(1)
        lead, after, done = comment[done:start], comment[match.end() :], match.end()
        is_urged = bool(_URGES.search(lead) or _PRAISES.match(after))
        is_rejected = bool(_REJECTS.search(lead))
        is_aside = bool(_ILLUSTRATES.search(lead) or _EXPLAINS.match(after))
        quotation = Quotation(text, tuple(normalise(text)), is_urged, is_rejected, is_aside, lead)
        if found and quotation.is_alternative:
            quotation = found[-1]._replace(text=text, words=quotation.words, lead=lead)
        if quotation.words and not _OTHER_SCRIPT.search(text) and not text.startswith("-"):
            found.append(quotation)
    return found


def suggested_phrases(comment: str) -> Iterator[Sentence]:
    """What a correction should hold. Without quotation marks these are guesses, such as ON from “Days take on.”"""
    if quoted := quotations(comment):
        yield from (quotation.words for quotation in quoted if not quotation.is_rejected)
    elif _OTHER_SCRIPT.search(comment):
        yield from (tuple(normalise(run)) for run in _ENGLISH_RUN.findall(comment))
    else:
        for found in _UNQUOTED_PHRASE.finditer(comment):
            if not _REJECTS.search(comment[: found.start(1)]):
                phrase = re.split(r" (?:here|instead|not|before|after|when|with|because)\b", found[1])[0]
                yield from filter(None, [tuple(normalise(phrase))])


def named_words(comment: str) -> set[str]:
    """Those that the comment is about. The first word of “Please use the plural” is not."""
    phrases = [*suggested_phrases(comment), *(quotation.words for quotation in quotations(comment))]
    return {word for phrase in phrases if len(phrase) <= 2 for word in phrase}
