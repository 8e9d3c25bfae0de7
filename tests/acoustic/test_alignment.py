import itertools

import numpy as np
import pytest

from l2asr._errors import UserError
from l2asr._recipe.acoustic.tree_building import grow_tree
from l2asr._runtime.acoustic.aligner import AlignOptions, align_utterance
from l2asr._runtime.acoustic.alignment import Alignment
from l2asr._runtime.acoustic.gmm_model import GmmModel
from l2asr._runtime.acoustic.statistics import expand
from l2asr._runtime.decoding.forced import sentence_costs
from l2asr._runtime.graphs.topology import EXIT
from l2asr._runtime.graphs.tree import find_pdfs

WIDE = AlignOptions(beam=1000, retry_beam=1000)


def test_the_alignment_is_the_best_of_all_segmentations(toy):
    system = toy()
    model, ids, frames = system.model, system.lang.phone_ids, system.rng.normal(size=(8, 2)).astype(np.float32)
    # Silence takes three frames at least, so with eight there is no room for it beside six states.
    a, b = ids["a_S"], ids["b_S"]
    pdfs = find_pdfs(model.tree, np.array([[0, a, b, s] for s in range(3)] + [[a, b, 0, s] for s in range(3)]))
    scores = model.log_likelihoods(frames)
    paths = [np.repeat(pdfs, np.diff([0, *cuts, 8])) for cuts in itertools.combinations(range(1, 8), 5)]
    best = max(paths, key=lambda path: scores[np.arange(8), path].sum())
    alignment, retried = align_utterance(model, system.lang.lexicon(), frames, ["A", "B"], WIDE)
    assert alignment.pdfs(model.tree, model.is_silence).tolist() == best.tolist() and not retried
    others = -np.log(0.5 * 0.7 * 0.8) - 0.1 * np.log(0.25**6 * 0.75**2)
    (cost,) = sentence_costs(model, system.lang.lexicon(), frames, [["A", "B"]], 0.1)
    assert cost == pytest.approx(others - 0.1 * scores[np.arange(8), best].sum(), abs=1e-3)


def test_a_narrow_beam_is_retried_and_too_few_frames_fail(toy):
    system = toy()
    lexicon, frames = system.lang.lexicon(), system.rng.normal(size=(12, 2)).astype(np.float32)
    alignment, retried = align_utterance(system.model, lexicon, frames, ["AB", "AB"], AlignOptions(0.01, 1000))
    assert retried and alignment.length.tolist() == [3] * 4
    assert align_utterance(system.model, lexicon, frames[:11], ["AB", "AB"], WIDE)[0].num_unaligned == 1


def test_an_unknown_word_is_aligned_as_noise(toy):
    system = toy()
    alignment, _ = align_utterance(system.model, system.lang.lexicon(), np.zeros((3, 2), np.float32), ["?"], WIDE)
    assert [system.lang.phones[phone] for phone in alignment.phone] == ["SPN_S"]


def test_contexts_stop_at_an_utterances_edge_and_transitions_are_counted():
    segments = np.array([[0, 0, 1], [2, 1, 3], [0, -1, 0], [0, 0, 0], [3, 1, 1]])
    alignment = Alignment(*segments, np.array([0, 0, 1, 0, 0]))
    contexts = alignment.contexts(np.array([False, True, False, False]))
    assert contexts.tolist() == [[0, 2, 1, 0], [0, 2, 1, 0], [0, 2, 1, 1], [0, 1, 0, 0], [0, 3, 0, 0]]
    counts = alignment.transition_counts(np.array([0, 0, 1, 2, -1]), 3)
    assert np.argwhere(counts).tolist() == [[0, 0], [0, 1], [1, EXIT], [2, EXIT]]


def test_the_tree_finds_a_planted_context(toy):
    lang, rng = toy().lang, np.random.default_rng(0)
    speech = np.flatnonzero(~lang.is_silence)[1:]
    contexts = np.column_stack([rng.choice(speech, (5000, 3)), rng.integers(0, 3, 5000)])
    a, b = (lang.phoneme_of_phone[contexts[:, column]] == lang.phonemes.index(p) for column, p in ((1, "a"), (2, "b")))
    special = a & b & (contexts[:, 3] == 2)
    tree = grow_tree(lang, contexts, expand(rng.normal(size=(5000, 2)) + 3 * special[:, None]), 2 * 5 + 3 * 3 + 1, 20)
    pdfs = find_pdfs(tree, contexts)
    assert ((pdfs == pdfs[special][0]) == special).all()


def test_a_model_survives_its_file_and_refuses_another_phone_table(toy, tmp_path):
    system = toy()
    system.model.write(tmp_path / "final.npz")
    model = GmmModel.read(tmp_path)
    np.testing.assert_equal(model.tree, system.model.tree)
    np.testing.assert_equal(model.mixtures.parameters, system.model.mixtures.parameters)
    model.check_phones(system.lang)
    with pytest.raises(UserError, match="phone table"):
        model.check_phones(toy(1, lambda d: d.rewritten(lambda phones: tuple(p.upper() for p in phones))).lang)


def test_evening_keeps_the_phones_and_silence_and_divides_the_rest():
    phones, lengths = np.array([1, 2, 2, 2]), np.array([4, 3, 4, 8])
    states = np.array([0, 1, 1, 4] + [0, 1, 2] + [0, 1, 2, 2] + [0, 1, 2, 2, 2, 2, 2, 2])
    even = Alignment(0 * phones, phones, 0 * phones, 0 * phones, lengths, states).evened(np.array([False, True, False]))
    assert even.state.tolist() == [0, 1, 1, 4] + [0, 1, 2] + [0, 1, 1, 2] + [0, 0, 0, 1, 1, 2, 2, 2]
