"""The times of known words and of their phones, with each phone's goodness of pronunciation."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from l2asr._arrays import Array, offsets_of
from l2asr._errors import UserError
from l2asr._formats.audio import Sound
from l2asr._formats.turns import Turn
from l2asr._problems import some
from l2asr._runtime.acoustic.aligner import align_scores
from l2asr._runtime.graphs.new_words import lexicon_with
from l2asr._runtime.graphs.utterance import expand_sentences
from l2asr._runtime.inputs.sources import Source
from l2asr._runtime.model.amounts import words_as_said
from l2asr._runtime.model.front_end import Piece, RecordingFeatures
from l2asr._runtime.model.recogniser import Recogniser
from l2asr._runtime.model.windowed_alignment import WIDE_BEAMS, align_in_windows, segments_of_words, steered_by_loudness
from l2asr._runtime.results.transcript import Phone, Transcript, Word

_MARGIN_SECONDS = 0.3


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


def _stretches(turns: Sequence[Turn]) -> list[Turn]:
    """Subtitles' times are loose, so turns that nearly touch are aligned as one, and with a margin."""
    if not all(turn.span for turn in turns):
        return [Turn(" ".join(turn.text for turn in turns))]
    texts: list[list[str]] = []
    spans: list[tuple[float, float]] = []
    for (start, end), text in sorted(
        ((turn.span, turn.text) for turn in turns if turn.span), key=lambda timed_text: timed_text[0]
    ):
        if spans and start - _MARGIN_SECONDS <= spans[-1][1]:
            spans[-1] = spans[-1][0], max(spans[-1][1], end + _MARGIN_SECONDS)
            texts[-1].append(text)
        else:
            spans.append((max(start - _MARGIN_SECONDS, 0), end + _MARGIN_SECONDS))
            texts.append([text])
    return [Turn(" ".join(turn_texts), span) for turn_texts, span in zip(texts, spans, strict=True)]


def _features(recogniser: Recogniser, source: Source, stretches: Sequence[Turn]) -> list[RecordingFeatures]:
    """One for each stretch. Each has the whole recording's length, and its pieces start where they do in that."""
    if not stretches[0].span:
        return recogniser.front_end.speaker_features([source]).recordings
    whole, samples = recogniser.front_end.read(source)
    rate, spans = recogniser.front_end.sample_rate, [stretch.span for stretch in stretches if stretch.span]
    sounds = [Sound(samples[round(start * rate) : round(end * rate)], rate, False) for start, end in spans]
    parts = [Source(f"{source.id}-{number}", source.speaker, sound) for number, sound in enumerate(sounds)]
    return [
        replace(whole, pieces=[replace(piece, start=start + piece.start) for piece in part.pieces])
        for part, (start, _) in zip(recogniser.front_end.speaker_features(parts).recordings, spans, strict=True)
    ]


def _aligned_words(recogniser: Recogniser, recording: RecordingFeatures, stretch: Turn) -> list[Word]:
    name, span = recording.source.id, "from {:.1f} to {:.1f} s".format(*stretch.span) if stretch.span else ""
    if not recording.pieces:
        silent = f"the recording is silent or too short for its text {span}".rstrip()
        raise UserError(recording.problem or f"{name}: {silent}. Check it.")
    words = words_as_said(recogniser, recording.pieces, stretch.text)
    spoken = recogniser.canonical.spoken([*words, recogniser.lang.dictionary.unknown_word])
    lexicon = recogniser.lang.lexicon_of([entry.pronunciation for entry in spoken])
    if (placed := align_in_windows(recogniser.acoustic, lexicon, recording.pieces, words)) is None:
        problem = f"{len(words)} words cannot be fitted to {span or f'these {recording.seconds:.1f} seconds'}"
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
    if not (stretches := [stretch for stretch in _stretches(turns) if recogniser.canonical.words_of(stretch.text)]):
        text = " ".join(turn.text for turn in turns)
        raise UserError(f"the text {text[:80]!r} has no word to align. Give the words that were said.")
    words = {word for stretch in stretches for word in recogniser.canonical.words_of(stretch.text)}
    if lacking := sorted(words - {entry.pronunciation.word for entry in recogniser.canonical.spoken(words)}):
        raise UserError(f"no pronunciation can be guessed for {some(lacking)}. Spell it with the lexicon's letters.")
    recordings = _features(recogniser, source, stretches)
    aligned = [word for pair in zip(recordings, stretches, strict=True) for word in _aligned_words(recogniser, *pair)]
    return Transcript(
        source.id,
        source.speaker,
        round(recordings[0].seconds, 3),
        " ".join(word.word for word in aligned),
        tuple(aligned),
        phoneme_set=recogniser.bundle.phoneme_set,
        problem=recordings[0].problem,
    )
