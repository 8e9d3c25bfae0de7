"""A text that remembers, through every rewrite, where each of its characters was typed."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass

from l2asr._runtime.text.numbers import Rewrite

Span = tuple[int, int]


@dataclass(frozen=True)
class TracedText:
    text: str
    starts: Sequence[int]  # by character, in the typed text, as are the ends
    ends: Sequence[int]

    @classmethod
    def of(cls, typed: str) -> "TracedText":
        return cls(typed, range(len(typed)), range(1, len(typed) + 1))

    def __getitem__(self, part: slice) -> "TracedText":
        return TracedText(self.text[part], self.starts[part], self.ends[part])

    def span(self, start: int, end: int) -> Span:
        """Where these characters came from. There must be at least one."""
        return self.starts[start], self.ends[end - 1]

    def rewritten(self, *rewrites: Rewrite) -> "TracedText":
        traced = self
        for pattern, new in rewrites:
            if matches := list(pattern.finditer(traced.text)):
                traced = traced._edited(
                    (*match.span(), match.expand(new) if isinstance(new, str) else new(match)) for match in matches
                )
        return traced

    def converted(self, convert: Callable[[str], str]) -> "TracedText":
        """For a conversion of single characters, or of the few that join, as a letter and its accent do."""
        if self.text.isascii() and len(whole := convert(self.text)) == len(self.text):
            return TracedText(whole, self.starts, self.ends)
        return self._edited(self._conversions(convert))

    def _conversions(self, convert: Callable[[str], str]) -> Iterator[tuple[int, int, str]]:
        start = 0
        for end in range(1, len(self.text) + 1):
            old, following = self.text[start:end], self.text[end : end + 1]
            new = convert(old)
            if following.isascii() or convert(old + following) == new + convert(following):
                if new != old:
                    yield start, end, new
                start = end

    def _edited(self, edits: Iterable[tuple[int, int, str]]) -> "TracedText":
        texts, starts, ends, done = list[str](), list[int](), list[int](), 0
        for start, end, new in edits:
            spans = self._spans_of_edit(start, end, new)
            texts += self.text[done:start], new
            starts += *self.starts[done:start], *(span[0] for span in spans)
            ends += *self.ends[done:start], *(span[1] for span in spans)
            done = end
        return TracedText("".join(texts) + self.text[done:], [*starts, *self.starts[done:]], [*ends, *self.ends[done:]])

    def _spans_of_edit(self, start: int, end: int, new: str) -> list[Span]:
        """What is new comes from all that it replaces, unless only spaces were put in."""
        if new.replace(" ", "") != self.text[start:end]:
            return [self.span(start, end)] * len(new)
        spans, at = [], start
        for character in new:
            at += character != " "
            spans.append(self.span(max(at - 1, 0), max(at, 1)))
        return spans
