import numpy as np
import pytest

from l2asr import UserError
from l2asr._recipe.features.distortion import coloured_noise, distorted
from l2asr._runtime.features.speech_span import speech_span
from l2asr._runtime.pretrained.encoder_kinds import FilterBankSpec, OnnxFileSpec
from l2asr._runtime.pretrained.files import checksum


def load(path):
    return OnnxFileSpec(path=str(path), sha256=checksum(path)).load()


@pytest.mark.parametrize("seconds", [2, 70])
def test_any_onnx_file_serves_and_windows_join_exactly(onnx_encoder, tmp_path, seconds):
    filters = onnx_encoder(tmp_path / "own.onnx")
    encoder, samples = load(tmp_path / "own.onnx"), np.random.default_rng(0).normal(0, 999, 16000 * seconds)
    assert (encoder.hop, encoder.dim) == (320, len(filters)) and 200 <= encoder.centre < 200 + 160
    windows = np.lib.stride_tricks.sliding_window_view(samples / 32768, 400)[::320]
    assert np.exp(encoder.frames(samples)) == pytest.approx(np.abs(windows @ filters.T) + 0.01, abs=1e-4)
    assert encoder.frames(samples[:300]).shape == (0, len(filters))


def test_a_file_that_is_no_encoder_is_explained(tmp_path):
    (tmp_path / "own.onnx").write_text("weights")
    with pytest.raises(UserError, match=r"own.onnx: this cannot serve as an encoder .*\[1, samples\]"):
        load(tmp_path / "own.onnx")


def test_filter_banks_follow_a_tone_at_any_rate():
    time = np.arange(8000) / 8000
    frames = (
        FilterBankSpec(sample_rate=8000)
        .load()
        .frames(3000 * np.sin(2 * np.pi * np.where(time < 0.5, 300, 3000) * time))
    )
    assert frames.shape == (49, 80) and frames[5, :40].argmax() < 10 and frames[-5, :40].argmax() > 30


@pytest.mark.parametrize("seed", range(5))
def test_speech_is_found_between_noises_of_any_colour_and_level(beckett, seed):
    rng, plain = np.random.default_rng(seed), speech_span(beckett, 16000, 0.4)
    before, after = (coloured_noise(48000, 16000, rng) * beckett.std() * 10 ** -rng.uniform(1, 3) for _ in range(2))
    before[20000:20300] = 20000  # a click
    span = speech_span(np.concatenate([before, beckett, after]), 16000, 0.4)
    assert abs(span.start - 48000 - plain.start) <= 6400 and abs(span.stop - 48000 - plain.stop) <= 6400
    assert speech_span(after, 16000, 0.4) == slice(0, 48000)


@pytest.mark.parametrize("decibels", [15, 30, 45])
@pytest.mark.parametrize("is_bang", [False, True])
def test_something_louder_hides_no_speech_at_either_end(beckett, decibels, is_bang):
    rng, plain = np.random.default_rng(decibels), speech_span(beckett, 16000, 0)
    loud = rng.normal(0, 9000, 8000) if is_bang else beckett
    quiet = beckett[plain] * 10 ** (-decibels / 20)  # cut tightly, so that neither end has any noise to judge by
    samples = np.concatenate([quiet, np.zeros(8000), loud, np.zeros(8000), quiet])
    assert speech_span(samples + rng.normal(0, 1, len(samples)), 16000, 0.4) == slice(0, len(samples))


def test_a_distorted_copy_keeps_its_time_at_the_stated_speed():
    samples = np.zeros(32000, np.float32)
    samples[20000:20040] = 9999
    for seed in range(10):
        copy, speed = distorted(samples, 16000, np.random.default_rng(seed))
        assert np.abs(copy).argmax() * speed == pytest.approx(20020, abs=30)
