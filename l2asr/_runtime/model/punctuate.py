"""Puts a transcript into ordinary case with punctuation. The words themselves never change."""

from collections.abc import Sequence
from dataclasses import replace

from rapidfuzz.distance import Levenshtein

from l2asr._runtime.decoding.decoder_kinds import DecoderKind
from l2asr._runtime.decoding.sentences import Sentence
from l2asr._runtime.model.front_end import Piece
from l2asr._runtime.model.recogniser import Recogniser
from l2asr._runtime.results.transcript import Transcript, Word
from l2asr._runtime.text.punctuation import (
    STOPS,
    Written,
    as_text,
    in_sentence_case,
    is_question,
    may_end_a_sentence,
    plain_case,
)

# Chosen on speechocean762's training speakers, whose pauses within sentences are as long as those between them.
_LEAST_PAUSE_SECONDS, _MOST_STOP_NATS = 0.4, 2.0
_SHORT_SECONDS, _MOST_SHORT_STOP_NATS = 15, 1.0  # so little speech is often just one sentence
_CONTEXT_WORDS = 3


def _ends_a_sentence(recogniser: Recogniser, words: Sequence[Word], at: int) -> bool:
    """A pause does, unless the language model finds the words on its two sides much likelier together."""
    if words[at + 1].start - words[at].end < _LEAST_PAUSE_SECONDS:
        return False
    if recogniser.canonical.english and not may_end_a_sentence(words[at].word):
        return False
    before = [word.word for word in words[max(at + 1 - _CONTEXT_WORDS, 0) : at + 1]]
    after, cost = [word.word for word in words[at + 1 : at + 1 + _CONTEXT_WORDS]], recogniser.bundle.lm.value.cost
    most = _MOST_SHORT_STOP_NATS if words[-1].end - words[0].start < _SHORT_SECONDS else _MOST_STOP_NATS
    return cost(before) + cost(after) - cost(before + after) < most


def _with_stops(recogniser: Recogniser, words: Sequence[Word], written: Sequence[Written]) -> list[Written]:
    """Where there is no mark yet, and a sentence ends."""
    found, start = list(written), 0
    for at, (word, mark) in enumerate(written):
        if not mark and (at == len(words) - 1 or _ends_a_sentence(recogniser, words, at)):
            asks = recogniser.canonical.english and is_question([each.word for each in words[start : at + 1]])
            found[at] = Written(word, "?" if asks else ".")
        if found[at].mark in STOPS:
            start = at + 1
    return found


def by_rules(recogniser: Recogniser, words: Sequence[Word]) -> list[Written]:
    english = recogniser.canonical.english
    return _with_stops(recogniser, words, [Written(plain_case(word.word, english)) for word in words])


def _by_decoder(
    recogniser: Recogniser, kind: DecoderKind, words: Sequence[Word], pieces: Sequence[tuple[Piece, Sentence]]
) -> list[Written]:
    """The decoder ends any piece with a stop, even at a hesitation. So there it only says which stop it would be."""
    written: list[Written] = []
    for piece, sentence in pieces:
        *earlier, (last, mark) = kind.punctuate(piece.untuned_frames, sentence)
        at = len(written) + len(earlier)
        is_end = at == len(words) - 1 or _ends_a_sentence(recogniser, words, at)
        # Nor can it know a question whose beginning was in the piece before.
        heard_start = not written or any(each.mark in STOPS for each in [written[-1], *earlier])
        written += [*earlier, Written(last, mark if is_end and heard_start else "")]
    return _with_stops(recogniser, words, written)


def _written_like(best: Sequence[Written], best_words: Sentence, words: Sequence[str], english: bool) -> list[Written]:
    """Another hypothesis takes the case and the marks of the best one, where they have a place in it."""
    written = [Written(plain_case(word, english)) for word in words]
    for change, start, end, other_start, other_end in Levenshtein.opcodes(best_words, words).as_list():
        if change == "equal":
            written[other_start:other_end] = best[start:end]
        elif change != "insert" and other_end and best[end - 1].mark:
            written[other_end - 1] = written[other_end - 1]._replace(mark=best[end - 1].mark)
        elif start == len(best) and other_start:  # the last sentence goes on
            written[other_start - 1] = written[other_start - 1]._replace(mark="")
    return [*written[:-1], *(last._replace(mark=best[-1].mark if best else ".") for last in written[-1:])]


def punctuated(
    recogniser: Recogniser, transcript: Transcript, pieces: Sequence[Piece], sentences: Sequence[Sentence]
) -> Transcript:
    """`sentences` has the transcript's words for each of the recording's `pieces`."""
    english, second_pass = recogniser.canonical.english, recogniser.bundle.second_pass
    kind = second_pass.lists.decoder if second_pass and english else None
    spoken = [(piece, sentence) for piece, sentence in zip(pieces, sentences, strict=True) if sentence]
    written = (
        _by_decoder(recogniser, kind, transcript.words, spoken) if kind else by_rules(recogniser, transcript.words)
    )
    best_words, spellings = tuple(word.word for word in transcript.words), in_sentence_case(written)
    return replace(
        transcript,
        text=as_text(written),
        words=tuple(replace(word, word=spelling) for word, spelling in zip(transcript.words, spellings, strict=True)),
        nbest=tuple(
            replace(each, text=as_text(_written_like(written, best_words, each.text.split(), english)))
            for each in transcript.nbest
        ),
    )
