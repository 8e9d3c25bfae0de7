"""From a text as it was typed to the words that should be said, each with its right pronunciations."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import accumulate
from typing import NamedTuple

from l2asr._errors import UserError
from l2asr._runtime.diagnosis.phones import NUMBER, plain
from l2asr._runtime.model.amounts import chosen_readings
from l2asr._runtime.model.front_end import Piece
from l2asr._runtime.model.recogniser import Recogniser
from l2asr._runtime.text.derived_words import compounded, inflected, respelt
from l2asr._runtime.text.given_pronunciations import GivenPronunciations as GivenPronunciations
from l2asr._runtime.text.inline_pronunciations import inline_pronunciations
from l2asr._runtime.text.marks import said_in
from l2asr._runtime.text.placed_words import placed_parts
from l2asr._runtime.text.right_pronunciations import Phones, right_pronunciations
from l2asr._runtime.text.typed_words import TypedWord, WordInContext, words_in_context

_REDUCED = {"AH0": "AX", "ER0": "AXR"}
_NOT_ENGLISH = WordInContext([], [], False)


class ReferenceWord(NamedTuple):
    word: str
    span: tuple[int, int] | None
    # In the scorer's phones, with stress marks where they are known. The usual one is first. None may be found.
    pronunciations: list[tuple[str, ...]]
    is_guessed: bool = False  # from its spelling


class _Pronunciations:
    """Finds them in one scorer's phones."""

    def __init__(self, recogniser: Recogniser, given: GivenPronunciations) -> None:
        self._lexicon, self._phones, self._given = recogniser.canonical, recogniser.scorer.phone_numbers.keys(), given
        # With AX, say, the scorer learned distinctions that CMUdict does not draw.
        self.has_cmudict_phones = self._lexicon.english and self._phones - {"SPN"} <= NUMBER.keys()

    def _in_scorers_phones(self, phones: Phones) -> Phones:
        if self.has_cmudict_phones:
            return phones
        return tuple(_REDUCED[phone] if _REDUCED.get(phone) in self._phones else phone for phone in phones)

    def _lacking(self, phones: Phones) -> list[str]:
        return [phone for phone in phones if plain(phone) not in self._phones and phone not in self._phones]

    def _usable(self, listed: Iterable[Phones]) -> list[Phones]:
        return [phones for phones in dict.fromkeys(map(self._in_scorers_phones, listed)) if not self._lacking(phones)]

    def _from_lexicon(self, word: str) -> list[Phones]:
        entries = sorted(self._lexicon.spoken([word]), key=lambda entry: -entry.pronunciation.probability)
        return self._usable(entry.canonical for entry in entries)

    def _of_a_part(self, word: str) -> Sequence[Phones]:
        if found := self._given.get(word) or respelt(word, right_pronunciations):
            return found
        return self._from_lexicon(word) if word in self._lexicon.words else ()

    def _of_a_common_word(self, word: str) -> Sequence[Phones]:
        """Most of CMUdict's other words are names."""
        return right_pronunciations(word) if word in self._lexicon.words else ()

    def _callers(self, word: str, listed: Sequence[Phones]) -> list[Phones]:
        """One without stress marks takes CMUdict's, where that has the same phones."""
        stressed = []
        for phones in listed:
            if lacking := self._lacking(self._in_scorers_phones(phones)):
                raise UserError(
                    f"the pronunciation given for {word} has the phone {lacking[0]}, which this model lacks. "
                    f"Write it in braces after the word, with the model's phones: {' '.join(sorted(self._phones))}."
                )
            known = right_pronunciations(word) if self.has_cmudict_phones else ()
            stressed += [marked for marked in known if tuple(map(plain, marked)) == phones] or [phones]
        return self._usable(stressed)

    def _as_a_word(self, word: str, listed: Sequence[Phones]) -> tuple[list[Phones], bool]:
        """And whether they are guessed."""
        if self.has_cmudict_phones:
            if found := self._usable(listed):
                return found, False
            if word not in self._lexicon.words:
                if found := self._usable(self._of_a_part(word) or inflected(word, self._of_a_part)):
                    return found, False
                # A name may divide into two words by chance.
                if found := self._usable(compounded(word, self._of_a_common_word)):
                    return found, True
        is_known = word in self._lexicon.words or (self._lexicon.english and bool(right_pronunciations(word)))
        return self._from_lexicon(word), not is_known

    def of(self, typed: TypedWord, context: WordInContext, inline: Sequence[Phones]) -> ReferenceWord:
        word, span = typed.word, typed.span
        if not (callers := inline or self._given.get(word)) and self._lexicon.english and word.endswith("'S"):
            callers = inflected(word, lambda stem: self._given.get(stem, ()))
        if callers:
            return ReferenceWord(word, span, self._callers(word, callers))
        letters = self._usable(context.letters)
        if letters and context.is_initials and not context.listed and word not in self._lexicon.words:
            return ReferenceWord(word, span, letters)
        found, is_guessed = self._as_a_word(word, context.listed)
        ordered = letters + found if context.is_initials or is_guessed else found + letters
        return ReferenceWord(word, span, list(dict.fromkeys(ordered)), is_guessed)


def _pronounced(
    recogniser: Recogniser,
    text: str,
    words: Sequence[TypedWord],
    given: GivenPronunciations,
    inline: Mapping[int, Sequence[Phones]],
) -> list[ReferenceWord]:
    pronunciations = _Pronunciations(recogniser, given)
    contexts = words_in_context(text, words) if recogniser.canonical.english else [_NOT_ENGLISH] * len(words)
    return [
        pronunciations.of(word, context, inline.get(word.span[1], ()))
        for word, context in zip(words, contexts, strict=True)
    ]


def listed_words(recogniser: Recogniser, words: Sequence[str]) -> list[ReferenceWord]:
    """Of words that are normalised already. Their spans are in the words joined by spaces."""
    starts = accumulate((len(word) + 1 for word in words), initial=0)
    typed = [TypedWord(word, (start, start + len(word))) for word, start in zip(words, starts, strict=False)]
    return _pronounced(recogniser, " ".join(words), typed, {}, {})


def reference_words(
    recogniser: Recogniser, pieces: Sequence[Piece], text: str, given: GivenPronunciations
) -> list[ReferenceWord]:
    """The sound chooses among the readings of amounts and abbreviations. A bad inline pronunciation is a UserError."""
    text, english = said_in(text, keep_places=True), recogniser.canonical.english
    inline = inline_pronunciations(text, () if english else recogniser.scorer.phone_numbers)
    placed = placed_parts(text, english)
    # With a pronunciation of its own, an amount or abbreviation is one word: 007{D AH1 B AH0 L OW1 S EH1 V AH0 N}.
    parts = [
        part.written if not isinstance(part, str) and (span[1] in inline or part.written in given) else part
        for part, span in placed
    ]
    words = [
        TypedWord(word, span, not isinstance(part, str))
        for part, (_, span), said in zip(parts, placed, chosen_readings(recogniser, pieces, parts), strict=True)
        for word in (said.split() if not isinstance(part, str) else [said])
    ]
    return _pronounced(recogniser, text, words, given, inline)
