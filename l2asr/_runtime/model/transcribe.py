"""Recognises one speaker's recordings, with the passes and the weights that the run scored."""

import heapq
from collections.abc import Iterator, Sequence

import numpy as np

from l2asr._jobs.local import working_on
from l2asr._runtime.decoding.confidence import CONFIDENCE_SENTENCES, Ranked, confidences, ranked_list, ranked_paths
from l2asr._runtime.decoding.lattice import Lattice
from l2asr._runtime.decoding.nbest import NBest
from l2asr._runtime.decoding.second_pass import NBestPlan, scored_lists
from l2asr._runtime.decoding.sentences import Sentence, describe_sets
from l2asr._runtime.decoding.set_choice import in_one_set
from l2asr._runtime.inputs.sources import Source
from l2asr._runtime.model.align import word_times
from l2asr._runtime.model.front_end import Piece, RecordingFeatures
from l2asr._runtime.model.punctuate import punctuated
from l2asr._runtime.model.recogniser import Recogniser
from l2asr._runtime.model.sections import LONGEST_SECTION_SECONDS
from l2asr._runtime.results.transcript import Alternative, Transcript, Word


def search(recogniser: Recogniser, pieces: Sequence[Piece]) -> list[Lattice]:
    searcher, lattices = recogniser.searcher, {}
    for number, piece in enumerate(pieces):
        working_on(piece.name)
        lattices[str(number)] = searcher.words(searcher.search(recogniser.acoustic.log_likelihoods(piece.frames)))
    if (sets := recogniser.bundle.several_sets) and sets.choice == "speaker" and searcher.graph.vocabulary.has_tags:
        lattices = in_one_set(lattices, searcher.graph.vocabulary, recogniser.bundle.search)
    return list(lattices.values())


def first_pass(recogniser: Recogniser, lattice: Lattice, count: int) -> Ranked:
    weights, vocabulary = recogniser.bundle.first_pass, recogniser.searcher.graph.vocabulary
    return ranked_paths(lattice, vocabulary, weights.lm_weight, weights.word_penalty, count)


def second_pass_lists(recogniser: Recogniser, plan: NBestPlan, pieces: Sequence[Piece]) -> Iterator[NBest]:
    """For each of one speaker's pieces."""
    frames = {piece.name: piece.frames for piece in pieces}
    lattices = dict(zip(frames, search(recogniser, pieces), strict=True))
    for _, nbest in scored_lists(plan, recogniser.searcher.graph.vocabulary, lattices, lambda name, _: frames[name]):
        yield nbest


def joined_alternatives(lists: Sequence[Ranked], count: int) -> tuple[Alternative, ...]:
    """The best sentences of a whole recording, from those of its pieces."""
    best: dict[Sentence, float] = {(): 0.0}  # logarithms: an hour's product would underflow
    for ranked in lists:
        longer: dict[Sentence, float] = {}
        piece_best = list(zip(ranked.sentences[:count], np.log(ranked.probabilities + 1e-300).tolist(), strict=False))
        choices = ((score + more, words, sentence) for words, score in best.items() for sentence, more in piece_best)
        for score, words, sentence in heapq.nlargest(2 * count, choices, key=lambda choice: choice[0]):
            if len(longer) < count:
                longer.setdefault(words + sentence, score)
        best = longer
    return tuple(Alternative(" ".join(words), float(f"{np.exp(score):.4g}")) for words, score in best.items())


def _transcript(
    recogniser: Recogniser, recording: RecordingFeatures, lists: Sequence[Ranked], nbest: int, punctuate: bool
) -> Transcript:
    words = []
    for piece, ranked in zip(recording.pieces, lists, strict=True):
        working_on(piece.name)
        best, sureness = ranked.sentences[0], confidences(ranked, recogniser.bundle.calibration)
        for word, times, confidence in zip(best, word_times(recogniser, piece, best), sureness, strict=True):
            words.append(Word(word, *times, confidence))
    sets = recogniser.bundle.phoneme_set
    if any(ranked.sets for ranked in lists):
        sets = describe_sets(tag for ranked in lists for tag in ranked.sets.split("+") if tag != describe_sets([]))
    transcript = Transcript(
        recording.source.id,
        recording.source.speaker,
        round(recording.seconds, 3),
        " ".join(word.word for word in words),
        tuple(words),
        joined_alternatives(lists, nbest),
        sets,
        recording.problem,
    )
    if not punctuate:
        return transcript
    return punctuated(recogniser, transcript, recording.pieces, [ranked.sentences[0] for ranked in lists])


def ranked_sentences(recogniser: Recogniser, pieces: Sequence[Piece], least: int) -> list[Ranked]:
    """For each of one speaker's pieces. A second pass gives as many as it always does."""
    if (plan := recogniser.nbest_plan) and (second_pass := recogniser.bundle.second_pass):
        return [ranked_list(nbest, second_pass.weights) for nbest in second_pass_lists(recogniser, plan, pieces)]
    return [first_pass(recogniser, lattice, least) for lattice in search(recogniser, pieces)]


def transcribe_speaker(
    recogniser: Recogniser, sources: Sequence[Source], nbest: int, punctuate: bool = False
) -> list[Transcript | None]:
    """None for a recording that must be read in sections."""
    front_end = recogniser.punctuating_front_end if punctuate else recogniser.front_end
    most_seconds = max(recogniser.bundle.longest_whole_seconds, LONGEST_SECTION_SECONDS)
    speaker = front_end.speaker_features(sources, most_seconds=most_seconds)
    lists = ranked_sentences(recogniser, speaker.pieces, max(nbest, CONFIDENCE_SENTENCES)) if speaker.pieces else []
    remaining = iter(lists)
    return [
        None
        if recording.is_too_long
        else _transcript(recogniser, recording, [next(remaining) for _ in recording.pieces], nbest, punctuate)
        for recording in speaker.recordings
    ]
