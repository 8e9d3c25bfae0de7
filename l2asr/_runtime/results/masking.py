"""Hides the offensive words that a model recognised, wherever a result would show them."""

from dataclasses import replace

from l2asr._runtime.results.assessment import AssessedWord, Assessment
from l2asr._runtime.results.transcript import Transcript
from l2asr._runtime.text.offensive import masked, masked_words


def masked_transcript(transcript: Transcript) -> Transcript:
    spellings = masked_words([word.word for word in transcript.words])
    return replace(
        transcript,
        text=masked(transcript.text),
        words=tuple(replace(word, word=spelling) for word, spelling in zip(transcript.words, spellings, strict=True)),
        nbest=tuple(replace(each, text=masked(each.text)) for each in transcript.nbest),
    )


def _masked_word(word: AssessedWord, spelling: str) -> AssessedWord:
    """Its sounds would spell it, so they go too."""
    return word if spelling == word.word else replace(word, word=spelling, phones=(), ipa="", added=(), syllables=())


def masked_assessment(assessment: Assessment) -> Assessment:
    """A text that the user gave stays as it is. So does every score."""
    extras = assessment.extra_words
    spellings = masked_words([extra.word for extra in extras])
    extras = tuple(replace(extra, word=spelling) for extra, spelling in zip(extras, spellings, strict=True))
    if not assessment.unscripted:
        return replace(assessment, extra_words=extras)
    words = tuple(map(_masked_word, assessment.words, masked_words([word.word for word in assessment.words])))
    return replace(assessment, text=masked(assessment.text), words=words, extra_words=extras)
