import json
import shutil

import numpy as np
import pytest
import soundfile
import soxr

import l2asr
from l2asr._formats.textgrid import read_textgrid
from l2asr._runtime.inputs import sources
from l2asr._runtime.model.pauses import cut_at_pauses
from l2asr._runtime.model.transcribe import Ranked, confidences, joined_alternatives


def test_confidences_by_hand():
    ranked = Ranked([("A", "B", "C"), ("A", "C"), ("X", "A", "B", "D")], np.array([0.5, 0.3, 0.2]), "")
    assert confidences(ranked) == [1.0, 0.7, 0.8]


def test_alternatives_of_pieces_by_hand():
    pieces = [Ranked([("A",), ("B",)], np.array([0.6, 0.4]), ""), Ranked([("C",), ()], np.array([0.9, 0.1]), "")]
    found = [(each.text, each.probability) for each in joined_alternatives(pieces, 3)]
    assert found == [("A C", 0.54), ("B C", 0.36), ("A", 0.06)]


def test_cuts_fall_in_pauses_and_pieces_are_short():
    loud, quiet = np.full(200, 1e9), np.full(100, 1e4)
    endless = 1e9 * np.random.default_rng(0).uniform(0.5, 1, 7000)
    pieces = cut_at_pauses(np.concatenate([quiet, loud, quiet[:10], loud, *[quiet] * 9, endless]), 0.01)
    assert pieces[0] == slice(68, 542)  # the short pause is no cut; smoothing adds two frames to the margins
    assert (pieces[1].start, pieces[-1].stop) == (1378, 8410)
    assert all(a.stop == b.start for a, b in zip(pieces[1:], pieces[2:], strict=False))
    assert max(piece.stop - piece.start for piece in pieces) <= 3000


def test_a_long_recording_keeps_its_times(tiny, format1, said, tmp_path):
    samples, rate = soundfile.read(format1 / "speech.wav", dtype="int16")
    period = np.zeros(5 * rate, np.int16)
    period[: len(samples)] = samples
    soundfile.write(tmp_path / "long.flac", np.tile(period, 8), rate)
    whole, alone = tiny.transcribe(tmp_path / "long.flac", nbest=2), tiny.transcribe(format1 / "speech.wav")
    assert whole.text == " ".join([said] * 8) == whole.nbest[0].text
    expected = [5 * repeat + word.start for repeat in range(8) for word in alone.words]
    assert np.allclose([word.start for word in whole.words], expected, atol=0.06)


@pytest.mark.parametrize("seconds", [600.5, 900])
def test_a_recording_beyond_the_limit_of_an_utterance_is_read_whole(tmp_path, seconds):
    samples = np.random.default_rng(0).integers(-999, 999, int(4000 * seconds), np.int16)
    soundfile.write(tmp_path / "a.wav", samples, 4000)
    assert np.array_equal(sources.Source("a", "s", tmp_path / "a.wav").read(4000, 900).samples, samples)


def test_samples_in_memory(tiny, format1, said):
    floats, rate = soundfile.read(format1 / "speech.wav")
    from_file = tiny.transcribe(format1 / "speech.wav").words
    for samples in (floats, (floats * 32768).astype(np.int16), np.column_stack([floats, floats])):
        assert tiny.transcribe(samples, sample_rate=rate).words == from_file
    assert tiny.transcribe(soxr.resample(floats, rate, 44100), sample_rate=44100).text == said
    for nothing in (floats[:0], floats[4000:4100], np.zeros(rate)):
        assert tiny.transcribe(nothing, sample_rate=rate).text == ""
    for samples, given in [(floats, None), (floats * np.nan, rate), (np.stack([floats] * 2), rate), (["a"], rate)]:
        with pytest.raises(l2asr.UserError, match="sample"):
            tiny.transcribe(samples, sample_rate=given)


def test_speakers_and_ids(tmp_path):
    for name in ("ann/1.wav", "ann/1.flac", "ann/notes.txt", "b b/1.WAV"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).touch()

    def found(rule, *paths):
        return [(source.id, source.speaker) for source in sources.find_sources(paths, rule)]

    assert found("auto", tmp_path) == [("ann-1", "ann"), ("ann-1_2", "ann"), ("b_b-1", "b_b")]
    assert found("auto", tmp_path / "b b", tmp_path / "b b/1.WAV") == [("1", "b_b")]
    assert [len({speaker for _, speaker in found(rule, tmp_path)}) for rule in ("file", "one")] == [3, 1]


def test_a_data_directory_with_segments_and_no_text(tiny, format1, said, tmp_path):
    samples, rate = soundfile.read(format1 / "speech.wav", dtype="int16")
    soundfile.write(tmp_path / "r.wav", np.append(np.zeros(rate, np.int16), samples), rate)
    (tmp_path / "wav.scp").write_text("r r.wav\n")
    (tmp_path / "segments").write_text("u r 1 -1\n")
    (tmp_path / "utt2spk").write_text("u ann\n")
    assert [(t.id, t.speaker, t.text) for t in tiny.transcribe_all(tmp_path)] == [("u", "ann", said)]
    (tmp_path / "wav.scp").write_text(f"r touch {tmp_path}/ran |\n")
    with pytest.raises(l2asr.UserError, match="not run unasked"):
        tiny.transcribe_all(tmp_path)
    assert not (tmp_path / "ran").exists()


def test_the_command_goes_on_past_a_bad_file(command, format1, said, tmp_path):
    shutil.copy(format1 / "speech.wav", tmp_path / "b.wav")
    (tmp_path / "a.wav").write_text("not audio")
    start = ("l2asr", "transcribe", "--nj", "1", "--model", format1 / "model", tmp_path)
    done = command(*start, "--format", "json", "--nbest", "3", ok=False)
    bad, good = json.loads(done.stdout)
    assert "a.wav: the recording is unreadable" in done.stderr
    assert (bad["text"], good["text"], good["nbest"][0]["text"], good["problem"]) == ("", said, said, None)

    grids = (*start, "--format", "TextGrid", "--out-dir", tmp_path / "grids")
    command(*grids, ok=False)
    words = [interval for interval in read_textgrid(tmp_path / "grids/b.TextGrid")[0].intervals if interval.text]
    assert words == [(word["start"], word["end"], word["word"]) for word in good["words"]]
    assert "the file exists" in command(*grids, ok=False).stderr


def test_ctm_by_hand():
    transcript = l2asr.Transcript("u", "s", 2, "A", (l2asr.Word("A", 0.5, 0.75, 0.9),))
    assert transcript.to_ctm() == "u 1 0.50 0.25 A 0.90\n"


def test_room_noise_around_a_recording_changes_neither_words_nor_times(tiny, format1, said):
    samples, rate = soundfile.read(format1 / "speech.wav")
    noise = np.random.default_rng(0).normal(0, samples.std() / 50, (2, 3 * rate))
    padded = np.concatenate([noise[0], samples, noise[1]])
    for words in (tiny.transcribe(padded, sample_rate=rate).words, tiny.align(padded, said, sample_rate=rate).words):
        assert " ".join(word.word for word in words) == said
        plain = tiny.align(samples, said, sample_rate=rate).words
        assert [word.start - 3 for word in words] == pytest.approx([word.start for word in plain], abs=0.06)


def test_a_rate_below_the_models_is_warned_of(command, format1, tmp_path):
    samples, rate = soundfile.read(format1 / "speech.wav")
    soundfile.write(tmp_path / "phone.wav", soxr.resample(samples, rate, 8000), 8000)
    done = command("l2asr", "transcribe", "--model", format1 / "model", tmp_path / "phone.wav")
    assert done.stderr.startswith(
        f"warning: {tmp_path}/phone.wav: the sample rate is 8000 Hz, below the model's 16000."
    )
