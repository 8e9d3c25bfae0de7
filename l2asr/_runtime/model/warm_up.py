"""Loads a model's parts and compiles its loops beforehand, so that no caller waits and forked jobs share them."""

import numpy as np

from l2asr._formats.audio import Sound
from l2asr._runtime.decoding.forced import sentence_costs
from l2asr._runtime.decoding.lattice import best_path
from l2asr._runtime.decoding.nbest import draw_sentences
from l2asr._runtime.diagnosis.slots import slot_fits
from l2asr._runtime.diagnosis.text_fit import text_fit
from l2asr._runtime.graphs.new_words import new_pronunciations
from l2asr._runtime.inputs.sources import Source
from l2asr._runtime.model.front_end import FrontEnd, Piece
from l2asr._runtime.model.recogniser import Recogniser
from l2asr._runtime.scorer.evidence import replacement_scores
from l2asr._runtime.text.right_pronunciations import right_pronunciations

_NO_WORD_OF_ENGLISH = "ZORBLEQUAX"


def _piece_of_noise(front_end: FrontEnd) -> Piece:
    rate = front_end.sample_rate
    noise = Sound(np.random.default_rng(0).normal(0, 1000, rate).astype(np.float32), rate, False)
    return front_end.speaker_features([Source("noise", "noise", noise)]).pieces[0]


def warm_up_transcription(recogniser: Recogniser) -> None:
    """Noise gives no words, and a call with none stops early. So each stage is called here by itself."""
    frames, searcher, lang = _piece_of_noise(recogniser.front_end).frames, recogniser.searcher, recogniser.lang
    lattice = searcher.words(searcher.search(recogniser.acoustic.log_likelihoods(frames)))
    best_path(lattice, costs := lattice.costs(1, 0))
    draw_sentences(lattice, searcher.graph.vocabulary, costs, 1)
    sentence_costs(recogniser.acoustic, lang.lexicon(), frames, [[lang.dictionary.unknown_word]], 1)
    if (plan := recogniser.nbest_plan) and plan.options.decoder:
        plan.options.decoder.read(frames).costs([("A",)])


def warm_up_punctuation(recogniser: Recogniser) -> None:
    if kind := recogniser.decoder_kind:
        kind.punctuate(_piece_of_noise(recogniser.punctuating_front_end).untuned_frames, ("A",))


def warm_up_assessment(recogniser: Recogniser) -> None:
    scorer, piece = recogniser.scorer, _piece_of_noise(recogniser.assessing_front_end)
    heard = recogniser.listeners.hear(piece.untuned_frames)
    scorer.rate_words(piece.untuned_frames, [[[next(iter(scorer.phone_numbers))]]], heard, piece.sounding)
    replacement_scores(np.zeros((1, 1), np.float32), np.zeros(1, int), np.arange(2))  # noise may not get so far
    if (diagnoser := recogniser.diagnoser) and piece.lower_frames is not None:
        scores = diagnoser.hear(piece.lower_frames).log_likelihoods[0]
        slot_fits(scores, np.full((1, scores.shape[1]), 1 / scores.shape[1]), np.array([[0, len(scores)]]))
        text_fit(scores, [right_pronunciations("A")])


def warm_up_words(recogniser: Recogniser) -> None:
    """The grammar of amounts, and the models that guess a new word's pronunciation from its spelling."""
    recogniser.canonical.words_of("1")
    recogniser.canonical.spoken([_NO_WORD_OF_ENGLISH, recogniser.lang.dictionary.unknown_word])
    if (plan := recogniser.nbest_plan) and plan.language_models.open_vocabulary:
        new_pronunciations(recogniser.lang, _NO_WORD_OF_ENGLISH)
