"""No sound is lost or shifted, however a recording was joined or timed."""

import io
from fractions import Fraction

import av
import numpy as np
import pytest
import soundfile

from l2asr._errors import UserError
from l2asr._formats.audio import read_sound
from l2asr._runtime.inputs.sources import single_source

RATE = 16000


def tone(hertz, seconds=1.0, rate=RATE):
    return (0.25 * np.sin(2 * np.pi * hertz * np.arange(round(rate * seconds)) / rate)).astype(np.float32)


def pitch(sound, seconds):
    piece = sound.samples[round(seconds * sound.rate) :][: sound.rate // 10]
    return 10 * int(np.abs(np.fft.rfft(piece)).argmax()) if piece.std() > 100 else 0


def stored(samples, kind="WAV", rate=RATE, subtype=None):
    soundfile.write(buffer := io.BytesIO(), samples, rate, subtype, format=kind)
    return buffer.getvalue()


def muxed(path, container, codec, parts, video=False, **options):
    """`parts` has samples by their start in seconds."""
    with av.open(path, "w", format=container, options=options) as file:
        track = file.add_stream(codec, RATE, layout="mono")
        if video:
            pictures = file.add_stream("mpeg4", 5, width=16, height=16)
            file.mux([*pictures.encode(av.VideoFrame(16, 16, "yuv420p")), *pictures.encode(None)])
        for start, samples in parts.items():
            frame = av.AudioFrame.from_ndarray(samples[None], "flt", "mono")
            frame.sample_rate, frame.pts, frame.time_base = RATE, round(start * RATE), Fraction(1, RATE)
            file.mux(track.encode(frame))
        file.mux(track.encode(None))
    return path


@pytest.mark.parametrize("seed", range(12))
def test_joined_files_keep_every_sample(tmp_path, seed):
    rng, kind = np.random.default_rng(seed), ("WAV", "FLAC", "AIFF", "CAF", "NIST", "RF64")[seed % 6]
    parts = [rng.integers(-9000, 9000, rng.integers(1, 9000), np.int16) for _ in range(rng.integers(2, 6))]
    (tmp_path / "a").write_bytes(b"".join(stored(part, kind) for part in parts))
    whole, sound = np.concatenate(parts), read_sound(tmp_path / "a")
    assert np.array_equal(sound.samples, whole) and not sound.cut_short
    first, last = np.sort(rng.choice(len(whole), 2, replace=False))
    assert np.array_equal(read_sound(tmp_path / "a", first / RATE, last / RATE).samples, whole[first:last])


@pytest.mark.parametrize("form", ["OGG VORBIS", "OGG OPUS", "MP3 MPEG_LAYER_III", "webm libopus", "ipod aac"])
def test_joined_compressed_files_are_read_to_the_end(tmp_path, form):
    kind, codec = form.split()
    parts = [
        stored(tone(hertz), kind, subtype=codec)
        if kind.isupper()
        else muxed(tmp_path / "part", kind, codec, {0: tone(hertz)}).read_bytes()
        for hertz in (300, 500, 700)
    ]
    (tmp_path / "a").write_bytes(b"".join(parts))
    sound = read_sound(tmp_path / "a")
    assert [pitch(sound, at + 0.5) for at in range(3)] == [300, 500, 700] and not sound.cut_short


def test_parts_may_differ_in_rate_and_channels_or_state_no_length(tmp_path):
    streamed = bytearray(stored(tone(700)))
    streamed[4:8] = streamed[40:44] = b"\xff" * 4
    stereo = stored(np.column_stack([tone(500, rate=44100)] * 2), rate=44100)
    (tmp_path / "a").write_bytes(streamed + stereo + streamed)
    assert [pitch(read_sound(tmp_path / "a"), at + 0.5) for at in range(3)] == [700, 500, 700]


def test_a_damaged_part_is_reported_and_the_limit_holds(tmp_path):
    (tmp_path / "a").write_bytes(stored(tone(300)) + stored(tone(500))[:20] + stored(tone(700)))
    assert (sound := read_sound(tmp_path / "a")).cut_short and pitch(sound, 1.5) == 700
    (tmp_path / "b").write_bytes(stored(np.zeros(4000 * 310), "FLAC", 4000) * 2)
    with pytest.raises(UserError, match="longer than the limit"):
        read_sound(tmp_path / "b")


def test_samples_after_the_stated_end_are_read_but_a_tag_is_not(tmp_path):
    (tmp_path / "a").write_bytes(stored(tone(300)) + stored(tone(500))[44:])
    assert pitch(read_sound(tmp_path / "a"), 1.5) == 500
    for tag in (b"LIST\xc8\0\0\0", b"ID3\3\0\0\0\0", b"cue \xc8\0\0\0"):
        (tmp_path / "b").write_bytes(stored(tone(300)) + tag + bytes(range(200)))
        assert len(read_sound(tmp_path / "b").samples) == RATE


def test_a_late_start_and_a_gap_become_silence(tmp_path):
    path = muxed(tmp_path / "a", "matroska", "pcm_s16le", {1.5: tone(300), 4: tone(500)}, video=True)
    assert [pitch(read_sound(path), at) for at in (1.3, 1.6, 2.3, 2.6, 3.8, 4.1)] == [0, 300, 300, 0, 0, 500]
    assert pitch(read_sound(path, 4.1, 4.5), 0) == 500


def test_a_camcorders_file_starts_at_zero(tmp_path):
    path = muxed(tmp_path / "a.m2ts", "mpegts", "mp2", {2: tone(300)}, mpegts_m2ts_mode="1")
    assert path.stat().st_size % 192 == 0 and pitch(read_sound(path), 0.1) == 300


@pytest.mark.parametrize("gain", [-1, 0, 0.8])
@pytest.mark.parametrize("dtype", ["int16", "float64"])
def test_an_array_is_mixed_as_its_file_is(tmp_path, gain, dtype):
    soundfile.write(path := tmp_path / "a.wav", np.column_stack([tone(300), gain * tone(300)]), RATE)
    samples = single_source(soundfile.read(path, dtype=dtype)[0], RATE).read(RATE).samples
    assert np.array_equal(samples, read_sound(path).samples) and samples.std() > 5000


def test_a_header_that_points_beyond_any_file_is_one_clear_error(tmp_path, capfd):
    """Found by fuzzing."""
    content = bytearray(stored(tone(500), "W64"))
    content[0x2E] ^= 0xFF  # the format's chunk is now an unknown one, which is skipped
    content[0x38:0x40] = (2**63 - 256).to_bytes(8, "little")
    (tmp_path / "a.wav").write_bytes(content)
    with pytest.raises(UserError, match="a.wav: the recording is unreadable"):
        read_sound(tmp_path / "a.wav")
    assert not capfd.readouterr().err
