import kaldi_native_fbank as knf
import numpy as np
import pytest
import soundfile

from l2asr._formats.ark import _kaldi_io, read_ark
from l2asr._recipe.features.warp_training import fit_warp_model
from l2asr._recipe.shards import group_speakers, read_shards
from l2asr._runtime.features.context import delta_matrix, splice, splice_and_project
from l2asr._runtime.features.mfcc import MfccOptions, cepstra, power_spectra
from l2asr._runtime.features.speaker_cepstra import normalised
from l2asr._runtime.features.vtln import WARPS, warped_samples


def only_matrix(path):
    ((_, matrix),) = read_ark(path)
    return matrix


def test_mfccs_and_deltas_equal_kaldis(shared):
    reference = shared / "reference" / "kaldi"
    samples, _ = soundfile.read(reference / "000010011.WAV", dtype="int16")
    ours = cepstra(power_spectra(samples, MfccOptions()), MfccOptions())
    np.testing.assert_allclose(ours, only_matrix(reference / "mfcc.txt"), atol=1e-3)
    with_deltas = splice_and_project(ours, np.array([0, len(ours)]), delta_matrix(13))
    np.testing.assert_allclose(with_deltas, only_matrix(reference / "mfcc_deltas.ark"), atol=1e-3)


@pytest.mark.parametrize("rate, length, window, energy", [(16000, 20, "hamming", True), (8000, 25, "povey", False)])
def test_other_conditions_equal_kaldi_native_fbank(rate, length, window, energy):
    samples = np.random.default_rng(0).normal(0, 1000, rate // 2).astype(np.float32)
    theirs = knf.MfccOptions()
    frame = theirs.frame_opts
    frame.samp_freq, frame.frame_length_ms, frame.window_type, frame.dither = rate, length, window, 0
    theirs.use_energy = energy
    computer = knf.OnlineMfcc(theirs)
    computer.accept_waveform(rate, samples)
    options = MfccOptions(rate, length, window, use_energy=energy)
    expected = [computer.get_frame(index) for index in range(computer.num_frames_ready)]
    np.testing.assert_allclose(cepstra(power_spectra(samples, options), options), expected, atol=2e-3)


def test_splicing_repeats_edges_and_never_crosses_utterances():
    spliced = splice(np.array([[1.0], [2], [3], [9]]), np.array([0, 3, 3, 4]), 1)
    assert spliced.tolist() == [[1, 1, 2], [1, 2, 3], [2, 3, 3], [9, 9, 9]]


def test_the_mean_is_the_speakers_not_the_utterances():
    result = normalised([np.array([[1.0], [3]]), np.zeros((0, 1)), np.array([[8.0]])], variance=False)
    assert [matrix.ravel().tolist() for matrix in result] == [[-3, -1], [], [4]]


def test_shards_keep_every_speaker_and_do_not_grow_with_the_corpus():
    seconds = {f"s{number:04}": 60.0 for number in range(2000)}
    groups = group_speakers(seconds)
    assert [name for group in groups for name in group] == sorted(seconds)
    assert max(map(len, groups)) <= 21
    assert group_speakers({"only": 0.0}) == [["only"]]


def test_warps_follow_planted_vocal_tract_lengths():
    rng, options, hertz = np.random.default_rng(0), MfccOptions(), np.arange(257) * 16000 / 512
    vowels = np.array([[300, 2300, 3000], [750, 1200, 2600], [330, 850, 2300], [520, 1800, 2500]])

    def speaker(scale):
        formants = scale * vowels[rng.integers(0, 4, 400)] * rng.normal(1, 0.02, (400, 3))
        power = (0.01 + np.exp(-(((hertz - formants[:, :, None]) / 130) ** 2)).sum(axis=1)) * rng.gamma(
            8, size=(400, 257)
        )
        return [np.column_stack([power, rng.random(400)]).astype(np.float32)]

    model = fit_warp_model(options, [warped_samples(speaker(s), options) for s in rng.normal(1, 0.04, 12)])
    high, middle, low = (model.best_warp(speaker(scale)) for scale in (1.12, 1, 0.89))
    assert high / middle == pytest.approx(1 / 1.12, abs=0.04) and low / middle == pytest.approx(1 / 0.89, abs=0.04)
    assert model.best_warp([speaker(1.12)[0][:20]]) == 1 == WARPS[len(WARPS) // 2]


def test_kaldi_io_reads_the_features_through_the_scp(demo, monkeypatch):
    monkeypatch.chdir(demo)
    theirs = dict(_kaldi_io().read_mat_scp("feats/deltas/dev/feats.scp"))
    for shard in read_shards(demo / "feats/deltas/dev"):
        frames = shard.load()
        np.testing.assert_array_equal(frames, np.concatenate([theirs[name] for name in shard.utterances]))
        for _, _, speaker_rows in shard.by_speaker():
            np.testing.assert_allclose(frames[speaker_rows, :13].mean(axis=0), 0, atol=1e-3)
