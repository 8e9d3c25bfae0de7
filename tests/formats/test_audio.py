import struct

import numpy as np
import pytest
import soundfile

from l2asr._errors import UserError
from l2asr._formats.audio import UnusableAudio, read_audio, read_sound


def tone(rate=16000, seconds=2):
    return 0.25 * np.sin(2 * np.pi * 440 * np.arange(rate * seconds) / rate)


def assert_is_the_tone(path, tolerance=0.002):
    assert not read_sound(path).cut_short
    samples = read_audio(path, 16000)
    assert samples.dtype == np.float32
    assert len(samples) == 32000
    assert np.abs(samples / 32768 - tone())[2000:-2000].max() < tolerance


@pytest.mark.parametrize(
    ("kind", "subtype", "tolerance"),
    [
        *(("WAV", subtype, 0.0001) for subtype in ("PCM_16", "PCM_24", "PCM_32", "FLOAT", "DOUBLE")),
        *(("WAV", subtype, 0.02) for subtype in ("PCM_U8", "ULAW", "ALAW")),
        *((kind, "PCM_24", 0.0001) for kind in ("WAVEX", "RF64", "W64", "FLAC", "AIFF")),
        ("NIST", "PCM_16", 0.0001),
        ("NIST", "ULAW", 0.02),
        ("OGG", "VORBIS", 0.03),
        ("OGG", "OPUS", 0.05),
        ("MP3", "MPEG_LAYER_III", 0.03),
    ],
)
def test_formats_are_told_by_their_contents(tmp_path, kind, subtype, tolerance):
    soundfile.write(tmp_path / "録音 1.wav", tone(), 16000, subtype, format=kind)
    assert_is_the_tone(tmp_path / "録音 1.wav", tolerance)


@pytest.mark.parametrize("rate", [8000, 22050, 44100, 48000])
def test_rates(tmp_path, rate):
    soundfile.write(tmp_path / "a.wav", tone(rate), rate)
    assert_is_the_tone(tmp_path / "a.wav")


@pytest.mark.parametrize("gains", [(1, 1), (0, 1), (1, -1)], ids=["both", "one dead", "opposed"])
def test_stereo(tmp_path, gains):
    soundfile.write(tmp_path / "a.wav", np.outer(tone(), gains), 16000)
    assert_is_the_tone(tmp_path / "a.wav")


def test_floats_on_the_16_bit_scale(tmp_path):
    soundfile.write(tmp_path / "a.wav", tone() * 32768, 16000, "FLOAT")
    assert_is_the_tone(tmp_path / "a.wav")


@pytest.mark.parametrize("size", [0, 0xFFFFFFFF, 0x7FFFF000, 64044])
@pytest.mark.parametrize("chunk", [b"", b"LIST\x05\0\0\0INFOx\0"], ids=["plain", "odd chunk"])
def test_headers_whose_sizes_were_never_filled_in(tmp_path, size, chunk):
    form = struct.pack("<4sIHHIIHH", b"fmt ", 16, 1, 1, 16000, 32000, 2, 16)
    header = b"RIFF" + struct.pack("<I", size) + b"WAVE" + form + chunk + b"data" + struct.pack("<I", size)
    (tmp_path / "a.wav").write_bytes(header + (tone() * 32768).astype("<i2").tobytes())
    assert_is_the_tone(tmp_path / "a.wav")


def test_flac_that_does_not_state_its_length(tmp_path):
    soundfile.write(tmp_path / "a.flac", tone(), 16000)
    data = bytearray((tmp_path / "a.flac").read_bytes())
    data[22:26] = bytes(4)
    (tmp_path / "a.flac").write_bytes(data)
    assert_is_the_tone(tmp_path / "a.flac")


@pytest.mark.parametrize(("rate", "channels"), [(16000, 1), (44100, 2)])
def test_an_mp3_with_no_length_header_is_read_to_its_end(tmp_path, rate, channels):
    burst = np.random.default_rng(0).uniform(-0.5, 0.5, rate // 2)  # makes the first frames the largest
    soundfile.write(tmp_path / "a.mp3", np.outer(np.append(burst, tone(rate)), [1] * channels), rate)
    data = (tmp_path / "a.mp3").read_bytes()
    (tmp_path / "a.mp3").write_bytes(data[data.index(data[:2], 100) :])
    sound = read_sound(tmp_path / "a.mp3")
    assert not sound.cut_short
    assert len(sound.samples) / rate == pytest.approx(2.55, abs=0.05)


@pytest.mark.parametrize("kind", ["WAV", "FLAC", "OGG", "MP3", "NIST", "AIFF", "RF64"])
def test_a_file_that_is_cut_short_never_passes_for_whole(tmp_path, kind):
    path = tmp_path / "a"
    soundfile.write(path, np.random.default_rng(0).uniform(-0.3, 0.3, 80000), 16000, format=kind)
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 2 // 3])
    try:
        assert read_sound(path).cut_short
    except UnusableAudio as error:
        assert "cut short" in error.fault


@pytest.mark.parametrize(
    ("data", "fault"),
    [
        (b"", "empty"),
        (b"hello" * 50, "unreadable"),
        (b"\0\0\0 ftypM4A ", "cut short or damaged"),
        (b"NIST_1A\n embedded-shorten", "sph2pipe"),
    ],
)
def test_faults_are_named(tmp_path, data, fault):
    (tmp_path / "a.wav").write_bytes(data)
    with pytest.raises(UnusableAudio, match=fault):
        read_sound(tmp_path / "a.wav")


def test_a_long_recording_is_refused_whole_but_read_in_segments(tmp_path):
    soundfile.write(tmp_path / "a.wav", np.arange(601 * 4000).astype(np.int16), 4000)
    with pytest.raises(UserError, match="limit of 600 seconds"):
        read_sound(tmp_path / "a.wav")
    assert read_sound(tmp_path / "a.wav", 1, 1.001).samples.tolist() == [4000, 4001, 4002, 4003]
    assert read_sound(tmp_path / "a.wav", 600, 602).cut_short
