"""Shares recordings of any number and length among jobs, and gives each transcript as soon as it is ready."""

import functools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from l2asr._errors import UserError
from l2asr._jobs.workers import Workers
from l2asr._runtime.decoding.confidence import Ranked
from l2asr._runtime.decoding.sentences import describe_sets
from l2asr._runtime.inputs.sources import Source, by_speaker, in_batches
from l2asr._runtime.model.recogniser import Recogniser
from l2asr._runtime.model.sections import LONGEST_SECTION_SECONDS, Tape
from l2asr._runtime.model.transcribe import joined_alternatives, transcribe_speaker
from l2asr._runtime.model.warm_up import warm_up_transcription
from l2asr._runtime.results.masking import masked_transcript
from l2asr._runtime.results.transcript import Transcript

_LONGEST_LIST = 1000

# Is told of each recording that has been heard, and of the share of a long one that a section was.
Progress = Callable[[float], object]
_Hear = Callable[[Iterator[list[Source]]], Iterator[list[Transcript | None]]]


def check_nbest(nbest: int) -> None:
    if not 1 <= nbest <= _LONGEST_LIST:
        raise UserError(f"nbest is {nbest}. Give a number from 1 to {_LONGEST_LIST}.")


def heard_together(recogniser: Recogniser, sources: Sequence[Source]) -> list[list[Source]]:
    if not recogniser.adapts_to_speakers:
        return [[source] for source in sources]
    return [batch for speaker in by_speaker(sources) for batch in in_batches(speaker)]


def _as_ranked(transcript: Transcript) -> Ranked:
    sentences = [tuple(each.text.split()) for each in transcript.nbest]
    return Ranked(sentences, np.array([each.probability for each in transcript.nbest]), "")


def _in_sections(recogniser: Recogniser, source: Source, hear: _Hear, nbest: int, progress: Progress) -> Transcript:
    front_end, starts, parts = recogniser.front_end, list[float](), list[Transcript]()
    tape, seconds, told = Tape(source, front_end.sample_rate), max(source.rough_seconds, 1), 0.0

    def batches() -> Iterator[list[Source]]:
        for start, samples in tape.sections():
            starts.append(start)
            yield [front_end.source_of(samples, source, len(starts))]

    for (part,) in hear(batches()):
        assert part
        start = starts[len(parts)]
        words = (replace(w, start=round(start + w.start, 2), end=round(start + w.end, 2)) for w in part.words)
        parts.append(replace(part, words=tuple(words)))
        share = min((start + part.duration) / seconds, 1)
        progress(share - told)
        told = share
    progress(1 - told)
    sets = recogniser.bundle.phoneme_set
    if tags := [tag for part in parts if part.phoneme_set != sets for tag in str(part.phoneme_set).split("+")]:
        sets = describe_sets(tag for tag in tags if tag != describe_sets([]))
    return Transcript(
        source.id,
        source.speaker,
        round(tape.seconds(), 3),
        " ".join(part.text for part in parts if part.text),
        tuple(word for part in parts for word in part.words),
        joined_alternatives(list(map(_as_ranked, parts)), nbest),
        sets,
        tape.problem,
    )


def transcribe_sources(
    recogniser: Recogniser,
    sources: Sequence[Source],
    nbest: int,
    num_jobs: int = 0,
    *,
    punctuate: bool = False,
    mask: bool = False,
    progress: Progress = lambda _: None,
) -> Iterator[Transcript]:
    """In the sources' order. With no jobs, this process does the work."""
    check_nbest(nbest)
    batches = heard_together(recogniser, sources)
    if len(batches) < num_jobs:
        sections = sum(int(source.rough_seconds // LONGEST_SECTION_SECONDS) for source in sources)
        num_jobs = min(num_jobs, len(batches) + sections)
    if num_jobs > 1:
        warm_up_transcription(recogniser)  # once, instead of in every job
    with Workers(recogniser, num_jobs) as workers:
        hear = functools.partial(workers.map, functools.partial(transcribe_speaker, nbest=nbest, punctuate=punctuate))
        results, ready = zip(batches, hear(iter(batches)), strict=True), dict[str, Transcript | None]()
        for source in sources:
            while source.id not in ready:
                batch, transcripts = next(results)
                ready |= {each.id: transcript for each, transcript in zip(batch, transcripts, strict=True)}
                progress(sum(transcript is not None for transcript in transcripts))
            transcript = ready.pop(source.id) or _in_sections(recogniser, source, hear, nbest, progress)
            yield masked_transcript(transcript) if mask else transcript
