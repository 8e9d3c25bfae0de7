import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.special import expit

from l2asr._recipe.decoding.calibration import JudgedWords, calibration_error, fit_calibration
from l2asr._runtime.decoding.confidence import CUES, Ranked, confidences, word_cues
from l2asr._runtime.decoding.nbest import NBest, read_nbest, write_nbest


def test_the_cues_by_hand():
    ranked = Ranked([("A", "B"), ("A", "C")], np.array([16, 1]) / 17, "", np.array([0.0, 9.0, 1.0]))
    cues = dict(zip(CUES, word_cues(ranked).T.tolist(), strict=True))
    assert cues["lead"] == pytest.approx(np.log1p([30, np.log(16)])) and cues["soft_share"] == pytest.approx([1, 2 / 3])
    assert cues["decoder"] == [0, 3] and cues["nearby_decoder"] == [3, 1]
    assert confidences(ranked, {"one": 2, "decoder": -1}) == pytest.approx(expit([2, -1]), abs=0.001)


def test_no_words_have_no_confidence_and_leave_the_weights_alone():
    nothing = Ranked([(), ("A",)], np.array([0.9, 0.1]), "")
    assert confidences(nothing, {"one": 1}) == confidences(nothing) == []
    assert fit_calibration(JudgedWords.of([(nothing, ["A"])]), {"lead": 3})["lead"] == 3


def test_the_fit_is_logistic_regression_and_its_confidence_is_calibrated():
    rng = np.random.default_rng(0)
    cues = np.column_stack([np.ones(20000), rng.random((20000, len(CUES) - 1))])
    is_right = rng.random(len(cues)) < expit(cues @ rng.normal(0, 2, len(CUES)))
    found = np.array(list(fit_calibration(JudgedWords(cues, is_right), {"one": 9}).values()))
    plain = minimize(lambda weights: np.logaddexp(0, (1 - 2 * is_right) * (cues @ weights)).mean(), 0 * found).x
    assert expit(cues @ found) == pytest.approx(expit(cues @ plain), abs=0.05)
    assert calibration_error(expit(cues @ found), is_right) < 0.02


def test_the_calibration_error_by_hand():
    # Four words at 1.0, of which three are right, and two at 0.25, of which one is.
    found = calibration_error(np.array([1, 1, 1, 1, 0.25, 0.25]), np.array([1, 1, 1, 0, 1, 0], bool))
    assert found == pytest.approx((4 * 0.25 + 2 * 0.25) / 6)


def test_a_lists_file_keeps_each_words_cost(tmp_path):
    by_word = {"u": [[1, 2, 3], [4]], "v": [[5, 6]]}
    sentences = {"u": [("A", "B"), ()], "v": [("C",)]}
    lists = {
        name: NBest(sentences[name], [""] * len(rows), {"decoder": np.zeros(len(rows))}, list(map(np.array, rows)))
        for name, rows in by_word.items()
    }
    write_nbest(tmp_path / "nbest.1.npz", lists)
    assert {name: [row.tolist() for row in nbest.decoder_word_costs] for name, nbest in read_nbest(tmp_path)} == by_word
