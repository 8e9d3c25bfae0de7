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

_STOP_SECONDS = 0.7


def _ends_a_sentence(words: Sequence[Word], at: int, english: bool) -> bool:
    if at == len(words) - 1:
        return True
    return words[at + 1].start - words[at].end >= _STOP_SECONDS and (not english or may_end_a_sentence(words[at].word))


def _with_question_marks(written: Sequence[Written]) -> list[Written]:
    found, start = list(written), 0
    for at, (word, mark) in enumerate(written):
        if mark in STOPS:
            if mark == "." and is_question([each.word.upper() for each in written[start : at + 1]]):
                found[at] = Written(word, "?")
            start = at + 1
    return found


def by_rules(words: Sequence[Word], english: bool) -> list[Written]:
    written = [
        Written(plain_case(word.word, english), "." * _ends_a_sentence(words, at, english))
        for at, word in enumerate(words)
    ]
    return _with_question_marks(written) if english else written


def by_decoder(
    kind: DecoderKind, words: Sequence[Word], pieces: Sequence[Piece], sentences: Sequence[Sentence]
) -> list[Written]:
    written: list[Written] = []
    for piece, sentence in zip(pieces, sentences, strict=True):
        if sentence:
            written += kind.punctuate(piece.frames, sentence)
            last, mark = written[-1]
            written[-1] = Written(last, (mark or ".") * _ends_a_sentence(words, len(written) - 1, True))
    return written


def _written_like(best: Sequence[Written], best_words: Sentence, words: Sequence[str], english: bool) -> list[Written]:
    """Another hypothesis takes the case and the marks of the best one, where they have a place in it."""
    written = [Written(plain_case(word, english)) for word in words]
    for change, start, end, other_start, other_end in Levenshtein.opcodes(best_words, words):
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
    written = by_decoder(kind, transcript.words, pieces, sentences) if kind else by_rules(transcript.words, english)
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
