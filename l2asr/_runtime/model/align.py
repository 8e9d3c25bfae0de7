"""The times of known words and of their phones, with each phone's goodness of pronunciation."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from l2asr._arrays import Array, offsets_of
from l2asr._errors import UserError
from l2asr._formats.turns import Turn
from l2asr._jobs.workers import Workers
from l2asr._problems import some
from l2asr._runtime.acoustic.aligner import align_scores
from l2asr._runtime.graphs.new_words import lexicon_with
from l2asr._runtime.graphs.utterance import expand_sentences
from l2asr._runtime.inputs.sources import Source
from l2asr._runtime.model.amounts import words_as_said
from l2asr._runtime.model.front_end import Piece
from l2asr._runtime.model.recogniser import Recogniser
from l2asr._runtime.model.sections import Tape
from l2asr._runtime.model.stretches import pieces_of, stretches_of
from l2asr._runtime.model.windowed_alignment import WIDE_BEAMS, align_in_windows, segments_of_words, steered_by_loudness
from l2asr._runtime.results.transcript import Phone, Transcript, Word


def _seconds(recogniser: Recogniser, piece: Piece, rows: Array) -> list[float]:
    """From rows of the piece's scores to times in its recording."""
    return [round(piece.start + row * recogniser.acoustic.frame_seconds, 2) for row in rows.tolist()]


def word_times(recogniser: Recogniser, piece: Piece, words: Sequence[str]) -> list[tuple[float, float]]:
    """Of recognised words. Those of a search that stopped in mid-word may not fit, and share the time equally."""
    if not words:
        return []
    plan = recogniser.nbest_plan
    lexicon = (
        lexicon_with(recogniser.lang, words)
        if plan and plan.language_models.open_vocabulary
        else recogniser.lang.lexicon()
    )
    model = recogniser.acoustic
    graph = expand_sentences(model, lexicon, [words])
    pdfs, columns = np.unique(np.maximum(graph.pdf, 0), return_inverse=True)
    scores = steered_by_loudness(model, piece, model.log_likelihoods(piece.frames, pdfs), model.is_silence_pdf[pdfs])
    alignment, _ = align_scores(graph, scores, columns, WIDE_BEAMS)
    if alignment.num_unaligned:
        times = _seconds(recogniser, piece, np.linspace(0, len(alignment.state), len(words) + 1))
        return list(zip(times, times[1:], strict=False))
    times = _seconds(recogniser, piece, offsets_of(alignment.length))
    return [(times[segments[0]], times[segments[-1] + 1]) for segments in segments_of_words(alignment)]


def _aligned_words(
    recogniser: Recogniser, source: Source, stretch: Turn, pieces: Iterable[Piece], tape: Tape
) -> list[Word]:
    name, span = source.id, "from {:.1f} to {:.1f} s".format(*stretch.span) if stretch.span else ""
    words = words_as_said(recogniser, pieces, stretch.text)
    spoken = recogniser.canonical.spoken([*words, recogniser.lang.dictionary.unknown_word])
    lexicon = recogniser.lang.lexicon_of([entry.pronunciation for entry in spoken])
    if not (placed := align_in_windows(recogniser.acoustic, lexicon, pieces, words)):
        seconds = tape.seconds()
        if placed is not None:
            silent = f"the recording is silent or too short for its text {span}".rstrip()
            raise UserError(tape.problem or f"{name}: {silent}. Check it.")
        problem = f"{len(words)} words cannot be fitted to {span or f'these {seconds:.1f} seconds'}"
        raise UserError(f"{name}: {problem}. Check that the text is this recording's.")
    aligned = []
    for word, (entry, starts, ends, gops) in zip(words, placed, strict=True):
        columns = spoken[entry].canonical, starts, ends, gops, spoken[entry].pronunciation.phones
        phones = tuple(
            Phone(phone, round(start, 2), round(end, 2), round(gop, 3) + 0.0, unit)
            for phone, start, end, gop, unit in zip(*columns, strict=True)
        )
        aligned.append(Word(word, phones[0].start, phones[-1].end, phones=phones))
    return aligned


def align(recogniser: Recogniser, source: Source, turns: Sequence[Turn]) -> Transcript:
    if not (stretches := [stretch for stretch in stretches_of(turns) if recogniser.canonical.words_of(stretch.text)]):
        text = " ".join(turn.text for turn in turns)
        raise UserError(f"the text {text[:80]!r} has no word to align. Give the words that were said.")
    words = {word for stretch in stretches for word in recogniser.canonical.words_of(stretch.text)}
    if lacking := sorted(words - {entry.pronunciation.word for entry in recogniser.canonical.spoken(words)}):
        raise UserError(f"no pronunciation can be guessed for {some(lacking)}. Spell it with the lexicon's letters.")
    tape = Tape(source, recogniser.front_end.sample_rate)
    aligned = [
        word
        for stretch, pieces in zip(stretches, pieces_of(recogniser.front_end, source, tape, stretches), strict=True)
        for word in _aligned_words(recogniser, source, stretch, pieces, tape)
    ]
    return Transcript(
        source.id,
        source.speaker,
        round(tape.seconds(), 3),
        " ".join(word.word for word in aligned),
        tuple(aligned),
        phoneme_set=recogniser.bundle.phoneme_set,
        problem=tape.problem,
    )


def _aligned_or_refused(recogniser: Recogniser, task: tuple[Source, Sequence[Turn]]) -> Transcript:
    try:
        return align(recogniser, *task)
    except UserError as error:
        source, problem = task[0], str(error)
        is_named = problem.startswith((source.id, source.place))
        return Transcript(
            source.id, source.speaker, 0.0, "", (), problem=problem if is_named else f"{source.id}: {problem}"
        )


def align_many(
    recogniser: Recogniser, tasks: Sequence[tuple[Source, Sequence[Turn]]], num_jobs: int = 0
) -> Iterator[Transcript]:
    """In their order. One that cannot be aligned is empty, with its `problem`."""
    lexicon = recogniser.canonical  # guesses all the missing pronunciations at once
    lexicon.spoken(word for _, turns in tasks for turn in turns for word in lexicon.words_of(turn.text))
    num_jobs = min(num_jobs, len(tasks))
    with Workers(recogniser, num_jobs if num_jobs > 1 else 0) as workers:
        yield from workers.map(_aligned_or_refused, tasks)
