"""Our faster forms of Moonshine, against ONNX Runtime on the files as they are stored."""

import numpy as np
import onnxruntime
import pytest
from scipy.special import log_softmax

from l2asr import UserError
from l2asr._runtime.decoding.moonshine_scores import MoonshineScorer
from l2asr._runtime.pretrained import subwords
from l2asr._runtime.pretrained.decoder import PrefixTree
from l2asr._runtime.pretrained.encoder_kinds import MoonshineSpec
from l2asr._runtime.pretrained.files import MOONSHINE_DECODER, MOONSHINE_ENCODER, check_file


@pytest.fixture(scope="module")
def frames(beckett):
    session = onnxruntime.InferenceSession(str(MOONSHINE_ENCODER.checked_path()))
    return session.run(None, {"input_values": beckett[None] / np.float32(32768)})[0][0]


def test_the_integer_encoder_is_close_to_the_stored_one(beckett, frames):
    ours = MoonshineSpec().load().frames(beckett)
    assert ours.shape == frames.shape and (ours - frames).std() < 0.1 * frames.std()


def test_the_tree_gives_the_stored_decoders_probabilities(frames):
    session = onnxruntime.InferenceSession(str(MOONSHINE_DECODER.checked_path()))
    given = {
        graph_input.name: np.zeros((1, 8, 0, 52), np.float32)
        for graph_input in session.get_inputs()
        if "past" in graph_input.name
    }
    given |= {"encoder_hidden_states": frames[None], "use_cache_branch": np.array([False])}
    sequences = [tuple(subwords.to_units(text)) for text in ("Ever tried, ever failed.", "Ever tried a nail?", "No.")]
    tree = PrefixTree(frames)
    tree.extend(sequences[:1])
    tree.extend(sequences)  # some prefixes are old, and some new
    for units in sequences:
        theirs = log_softmax(session.run(None, given | {"input_ids": np.array([[1, *units]])})[0][0], axis=1)
        for at, unit in enumerate(units):
            assert tree.log_probabilities(units[:at], [unit])[0] == pytest.approx(theirs[at, unit], abs=0.1, rel=0.1)


def test_the_decoder_proposes_what_was_said_and_prefers_it(frames):
    scorer = MoonshineScorer(frames)
    said = scorer.hypotheses(2)[0]
    assert " ".join(said) == "EVER TRIED EVER FAILED NO MATTER TRY AGAIN FAIL AGAIN FAIL BETTER"
    costs = scorer.costs([said, said[:-2], (*said[:-1], "BUTTER"), ()])
    assert (costs[1:] > costs[0] + 2).all()


def test_subwords_are_those_of_the_stored_list_and_spell_anything():
    assert [subwords.pieces()[unit] for unit in subwords.to_units("We call it bear.")] == [
        "▁We",
        "▁call",
        "▁it",
        "▁bear",
        ".",
    ]
    for text in ("naïve Zyxqw", "鱻 12"):
        assert subwords.to_text(subwords.to_units(text)) == text


def test_a_missing_or_changed_file_is_named(tmp_path):
    with pytest.raises(
        UserError, match="the package absent-package, which holds encoder_model.ort, is missing. Run `pip"
    ):
        MOONSHINE_ENCODER._replace(package="absent-package", name="absent_package/encoder_model.ort").checked_path()
    with pytest.raises(UserError, match="encoder_model.ort: .* has been changed. Run `pip install --force-reinstall"):
        MOONSHINE_ENCODER._replace(sha256="0").checked_path()
    with pytest.raises(UserError, match="own.onnx: .* is missing. Put it back"):
        check_file(tmp_path / "own.onnx", "0", "Put it back")


def test_an_inner_layer_goes_before_the_encoders_own_output(beckett):
    plain, wide = (MoonshineSpec(inner_layers=layers).load().frames(beckett[:32000]) for layers in ((), (4,)))
    inner, last = np.hsplit(wide, 2)
    assert last == pytest.approx(plain, abs=1e-4) and inner.std(axis=1) == pytest.approx(1, abs=1e-3)
    assert abs(np.corrcoef(inner.ravel(), last.ravel())[0, 1]) < 0.9


def test_in_noise_the_decoder_may_have_no_sentence():
    noise = np.random.default_rng(0).normal(0, 0.1, 48000) * 32768
    assert PrefixTree(MoonshineSpec().load().frames(noise)).search(1, 3.0) == []
