"""A text as it was typed, in HTML, with each word marked by how well it was said."""

from collections.abc import Sequence
from typing import NamedTuple

from l2asr._formats.markup import Content, Markup, tag
from l2asr._runtime.results.assessment import AssessedWord
from l2asr._runtime.results.remarks import is_weak

_LEVELS = "good", "fair", "weak", "unsaid"  # from the best; the style sheet has a class for each
_GOOD_WORD_SCORE = 9


class _Stretch(NamedTuple):
    """Some of the text's characters. An amount such as $25 is several words."""

    start: int
    end: int
    words: list[AssessedWord]


def _level(word: AssessedWord) -> str:
    if not word.said:
        return "unsaid"
    return "weak" if is_weak(word) else "fair" if word.score < _GOOD_WORD_SCORE else "good"


def playing(content: Content, clip: str | None, start: float | None, end: float | None, **attributes: str) -> Markup:
    """A button that plays part of the audio element whose id is `clip`, or just the content if it cannot."""
    if clip is None or start is None or end is None:
        return tag("span", content, **attributes)
    return tag("button", content, data_play=f"{clip} {start:.2f} {end:.2f}", **attributes)


def _stretches(text: str, words: Sequence[AssessedWord]) -> list[_Stretch] | None:
    """None unless every word has a place in this text."""
    stretches: list[_Stretch] = []
    for word in words:
        if not word.span or not 0 <= word.span[0] < word.span[1] <= len(text):
            return None
        if stretches and word.span[0] < stretches[-1].end:
            last = stretches.pop()
            stretches.append(_Stretch(last.start, max(last.end, word.span[1]), [*last.words, word]))
        else:
            stretches.append(_Stretch(*word.span, [word]))
    return stretches


def _marked(written: str, words: Sequence[AssessedWord], clip: str | None) -> Markup:
    said = [word for word in words if word.said]
    level = max(map(_level, words), key=_LEVELS.index)
    level = "weak" if said and level == "unsaid" else level
    content = tag("b", written), tag("small", " ".join(word.ipa for word in words))
    title = "; ".join(
        f"{word.word}: {f'{word.score:.1f} of 10, {_level(word)}' if word.said else 'not said'}" for word in words
    )
    start, end = (said[0].start, said[-1].end) if said else (None, None)
    return playing(content, clip, start, end, class_=f"word {level}", title=title)


def marked_text(text: str, words: Sequence[AssessedWord], clip: str | None) -> Markup:
    """Words that have no spans are shown as the model spells them."""
    stretches = _stretches(text, words)
    if stretches is None:
        return tag("p", ((_marked(word.word, [word], clip), " ") for word in words), class_="text")
    parts, reached = list[Content](), 0
    for start, end, spoken in stretches:
        parts += [text[reached:start], _marked(text[start:end], spoken, clip)]
        reached = end
    return tag("p", parts, text[reached:], class_="text")
