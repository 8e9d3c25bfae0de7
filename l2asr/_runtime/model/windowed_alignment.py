"""Places known words in a recording of any length, a window at a time, so that the cost grows only with its length.

Each window is aligned with the next words, and may end anywhere among them. Its last seconds, which the words
after them could still move, go into the next window.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np

from l2asr._arrays import Array, offsets_of
from l2asr._runtime.acoustic.aligner import AlignOptions, align_scores
from l2asr._runtime.acoustic.alignment import Alignment
from l2asr._runtime.acoustic.gop import gop_of_scores
from l2asr._runtime.acoustic.model import AcousticModel
from l2asr._runtime.features.loudness import silent_rows
from l2asr._runtime.graphs.lexicon import Lexicon
from l2asr._runtime.graphs.utterance import NO_WORD, expand_sentences
from l2asr._runtime.model.front_end import Piece

# Wider than in training, where an utterance that fails is only left out.
WIDE_BEAMS = AlignOptions(beam=30.0, retry_beam=300.0)
_WINDOW_BEAMS = AlignOptions(beam=100.0, retry_beam=3000.0)
_WINDOW_SECONDS, _UNSETTLED_SECONDS = 60, 20
_MOST_WORDS_A_SECOND = 6
# In a long recording, a pause may hold speech that the text leaves out. It then scores this far below a row's best
# pdf: further than the right words do, and less far than wrong ones. A network's scores lie closer together.
_UNWRITTEN_SPEECH_COST = {False: 12.0, True: 5.0}
# A GMM's silence is so broad that it can beat the right words of an unusual voice, and a window that may end
# anywhere would then stay in it. So its distance from the best pdf counts several times.
_PAUSE_STRICTNESS = {False: 3.0, True: 1.0}
# A row. With a dearer pause, the words would stretch over fillers, which the text leaves out.
_PHONE_IN_SILENCE_COST, _PAUSE_IN_VOICE_COST = 3.0, 2.0
_LOUD_VOICE_DB = -12


class AlignedWord(NamedTuple):
    entry: int  # its pronunciation, by position in the lexicon
    starts: list[float]  # by phone, in seconds, as are the two below
    ends: list[float]
    gops: list[float]


class _Window(NamedTuple):
    scores: Array  # [rows, pdfs]
    times: Array  # at which each row starts; the pauses between pieces have no rows
    steered: Array  # the scores that the search uses


def steered_by_loudness(model: AcousticModel, piece: Piece, scores: Array, is_silence_pdf: Array) -> Array:
    """The piece's scores, with phones made dear where it is silent, and a pause where a voice is loud.

    Near a long pause a network hears both wrongly. A GMM's frames are local, and its pieces have no loudness.
    """
    if piece.sounding is None or piece.voice_db is None:
        return scores
    silent, steered = silent_rows(piece.sounding, len(scores), model.frame_seconds), scores.copy()
    peaks = scores[silent].max(axis=1, keepdims=True)
    steered[silent] = np.where(is_silence_pdf, peaks, scores[silent] - _PHONE_IN_SILENCE_COST)
    loud = np.repeat(piece.sounding & (piece.voice_db > _LOUD_VOICE_DB), len(scores) // len(piece.frames))
    steered[np.ix_(loud, is_silence_pdf)] -= _PAUSE_IN_VOICE_COST
    return steered


def segments_of_words(alignment: Alignment) -> list[Array]:
    spoken = np.flatnonzero(alignment.entry != NO_WORD)
    return np.split(spoken, np.flatnonzero(alignment.place[spoken] == 0))[1:]


def _align(
    model: AcousticModel, lexicon: Lexicon, window: _Window, words: Sequence[str], is_long: bool, open_end: bool
) -> Alignment:
    graph, scores = expand_sentences(model, lexicon, [words]), window.steered
    if is_long:
        scores = scores - scores.max(axis=1, keepdims=True)
        pauses = model.is_silence_pdf
        strict = scores[:, pauses] * _PAUSE_STRICTNESS[model.from_posteriors]
        scores[:, pauses] = np.maximum(strict, -_UNWRITTEN_SPEECH_COST[model.from_posteriors])
    beams = _WINDOW_BEAMS if is_long else WIDE_BEAMS
    return align_scores(graph, scores, np.maximum(graph.pdf, 0), beams, open_end=open_end)[0]


def _placed(model: AcousticModel, window: _Window, alignment: Alignment, words: list[Array]) -> Iterator[AlignedWord]:
    rows, gops = offsets_of(alignment.length), gop_of_scores(model, window.scores, alignment)
    for segments in words:
        starts, ends = window.times[rows[segments]], window.times[rows[segments + 1] - 1] + model.frame_seconds
        ends[:-1] = starts[1:]
        yield AlignedWord(int(alignment.entry[segments[0]]), starts.tolist(), ends.tolist(), gops[segments].tolist())


def align_in_windows(
    model: AcousticModel, lexicon: Lexicon, pieces: Iterable[Piece], words: Sequence[str]
) -> list[AlignedWord] | None:
    """None if they do not fit."""
    placed: list[AlignedWord] = []
    no_scores = np.zeros((0, model.num_pdfs), np.float32)
    window = _Window(no_scores, np.zeros(0), no_scores)
    for number, (piece, following) in enumerate(pairwise(chain(pieces, [None]))):
        assert piece
        scores = model.log_likelihoods(piece.frames)
        times = piece.start + np.arange(len(scores)) * model.frame_seconds
        added = scores, times, steered_by_loudness(model, piece, scores, model.is_silence_pdf)
        window = _Window._make(map(np.concatenate, zip(window, added, strict=True)))
        seconds, is_last = len(window.times) * model.frame_seconds, following is None
        if seconds < _WINDOW_SECONDS and not is_last:
            continue
        coming = words[len(placed) : None if is_last else len(placed) + round(seconds * _MOST_WORDS_A_SECOND)]
        if len(coming) > len(window.times):
            return None
        alignment = _align(model, lexicon, window, coming, number > 0 or not is_last, open_end=not is_last)
        if alignment.num_unaligned:
            return None
        rows, found = offsets_of(alignment.length), segments_of_words(alignment)
        settled = len(window.times) - (0 if is_last else round(_UNSETTLED_SECONDS / model.frame_seconds))
        done = [segments for segments in found if rows[segments[-1] + 1] <= settled]
        placed += _placed(model, window, alignment, done)
        if len(placed) == len(words):
            break
        # The next word may have begun; but one that has lasted a whole window is stuck, and must not hold it back.
        first = rows[found[len(done)][0]] if len(done) < len(found) else settled
        first = min(first, settled) if done or first else settled
        window = _Window._make(part[first:] for part in window)
    return placed
