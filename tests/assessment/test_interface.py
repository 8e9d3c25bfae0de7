"""What `Model` and `l2asr assess` take: bytes, open files, options, and recordings with no text."""

import argparse
import io
import json
import os
import sys
import tempfile

import av
import numpy as np
import pytest
import soundfile

import l2asr
from l2asr._commands import assess as assess_command
from l2asr._runtime.inputs.sources import find_sources_without_texts, single_source
from l2asr._runtime.model import api
from l2asr._runtime.pretrained.files import MOONSHINE_ENCODER

RECORDING = MOONSHINE_ENCODER.checked_path().parents[2] / "test-data/beckett.wav"
TONE = (8000 * np.sin(np.arange(8000) / 5)).astype(np.int16)


@pytest.fixture(scope="module")
def ready():
    return l2asr.Model()


@pytest.fixture(scope="module")
def pupils(tmp_path_factory):
    """Each says "Ever tried"."""
    folder, (samples, rate) = tmp_path_factory.mktemp("pupils"), soundfile.read(RECORDING)
    for name in ("ann/a.wav", "ann/b.wav", "bo/a.wav"):
        (folder / name).parent.mkdir(exist_ok=True)
        soundfile.write(folder / name, samples[: round(1.3 * rate)], rate)
    return folder


@pytest.fixture
def run(ready, monkeypatch, capsys):
    """In this process and with the model that is open, since starting the command takes seconds."""
    monkeypatch.setattr(api.Recogniser, "open", lambda _: ready._recogniser)
    assess_command.configure(parser := argparse.ArgumentParser())

    def output_of(*arguments):
        with pytest.raises(SystemExit, match="0"):
            assess_command.execute(parser.parse_args(["--nj=1", *map(str, arguments)]))
        return capsys.readouterr().out

    return output_of


def tone_as(suffix, folder):
    path = folder / f"tone.{suffix}"
    if suffix != "m4a":
        soundfile.write(path, TONE, 16000)
        return path
    with av.open(path, "w") as file:
        track, frame = (
            file.add_stream("aac", 16000, layout="mono"),
            av.AudioFrame.from_ndarray(TONE[None], "s16", "mono"),
        )
        frame.sample_rate = 16000
        file.mux([*track.encode(frame), *track.encode(None)])
    return path


@pytest.mark.parametrize("suffix", ["wav", "flac", "ogg", "mp3", "m4a"])
def test_bytes_and_open_files_sound_like_the_path(suffix, tmp_path):
    content = (path := tone_as(suffix, tmp_path)).read_bytes()
    expected = single_source(path, None).read(16000).samples
    reading_end, writing_end = os.pipe()
    os.write(writing_end, content)
    os.close(writing_end)
    with path.open("rb") as file, os.fdopen(reading_end, "rb") as pipe:
        for audio in (content, bytearray(content), memoryview(content), io.BytesIO(content), pipe, file):
            source = single_source(audio, None)
            assert len(expected) >= len(TONE) and np.array_equal(source.read(16000).samples, expected)
        assert source.id == "tone" and not file.closed


def test_bad_bytes_and_files_are_refused_with_a_remedy(ready, tmp_path):
    path = tone_as("wav", tmp_path)
    (closed := path.open("rb")).close()
    (unwound := io.BytesIO()).write(path.read_bytes())
    with path.open() as text, path.open("ab") as unreadable, tempfile.NamedTemporaryFile("w+") as wrapped:
        for audio, message in [
            (text, 'open for text. Open it with the mode "rb"'),
            (wrapped, "open for text"),
            (unreadable, "not open for reading"),
            (closed, "tone.wav: it is closed"),
            (unwound, "rewind it"),
            (b"", "^the bytes: the recording is empty"),
            (b"not sound" * 50, "^the bytes: the recording is unreadable .* Give all the bytes of an audio file"),
        ]:
            for call in (
                ready.transcribe,
                lambda audio: ready.align(audio, "Hi"),
                lambda audio: ready.assess(audio, "Hi"),
            ):
                with pytest.raises(l2asr.UserError, match=message):
                    call(audio)
    with pytest.raises(l2asr.UserError, match="takes paths"):
        ready.transcribe_all(path.read_bytes())


def test_bytes_that_need_ffmpeg_say_how_to_get_it(tmp_path, monkeypatch):
    source = single_source(tone_as("m4a", tmp_path).read_bytes(), None)
    monkeypatch.delattr(sys.modules["l2asr._formats"], "ffmpeg_audio", raising=False)
    monkeypatch.setitem(sys.modules, "l2asr._formats.ffmpeg_audio", None)
    with pytest.raises(l2asr.UserError, match="^the bytes: .* only FFmpeg reads.*pip install"):
        source.read(16000)


def test_choose_names_each_probability(ready, monkeypatch):
    calls = []
    monkeypatch.setattr(api, "choose", lambda *arguments: calls.append(arguments[2:]) or [0.25, 0.75])
    found = ready.choose(b"x", ("right", "Light", "right"), lexicon={"right": "R AY1 T"})
    assert list(found.items()) == [("right", 0.25), ("Light", 0.75)]
    assert calls == [(["right", "Light"], {"RIGHT": [("R", "AY1", "T")]})]
    for texts in ("right", ["right"], ["right", "right"], [], ["right", 1], None, b"ab"):
        with pytest.raises(l2asr.UserError, match="at least two different texts"):
            ready.choose(RECORDING, texts)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"strictness": "harsh"}, "lenient, normal, strict"),
        ({"unscripted": True}, "Leave out either"),
        ({"lexicon": ["ever"]}, "or a mapping"),
        ({"lexicon": "no-such-lexicon.txt"}, "no-such-lexicon.txt"),
    ],
)
def test_bad_arguments_of_assess_are_refused(ready, arguments, message):
    with pytest.raises(l2asr.UserError, match=message):
        ready.assess(RECORDING, "Ever tried", **arguments)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["Hi", "--unscripted"], "Leave out either"),
        (["Hi", "--group=7b"], "Add --level habit"),
        (["Hi", "--level=habit", "--group="], "empty name"),
        (["Hi", "--level=habit", "--format=textgrid"], "cannot hold habits"),
    ],
)
def test_options_that_do_not_go_together_are_refused(run, arguments, message):
    with pytest.raises(l2asr.UserError, match=message):
        run(RECORDING, *arguments)


def test_spans_count_the_characters_as_typed_and_a_lexicon_is_obeyed(run, ready, pupils, tmp_path):
    text, audio = "  Teacher:  “Ever\n tried?”", pupils / "bo/a.wav"
    (lexicon := tmp_path / "lexicon.txt").write_text("tried T R IY1 D\n")
    (found,) = json.loads(run(audio, text, "--format=json", "--lexicon", lexicon, "--strictness=strict"))
    assert [text[slice(*word["span"])] for word in found["words"]] == ["Ever", "tried"]
    assert [phone["phone"] for phone in found["words"][1]["phones"]] == ["T", "R", "IY", "D"]
    with audio.open("rb") as file:
        same = ready.assess(file, text, lexicon={"tried": "T R IY1 D"}, strictness="strict")
    assert json.loads(json.dumps(same.to_dict())) == found


def test_unscripted_speech_needs_no_text(run, ready, pupils):
    found = ready.assess((pupils / "bo/a.wav").read_bytes(), unscripted=True)
    assert found.unscripted and "TRIED" in found.text
    table = run(pupils / "bo", "--unscripted", "--level=recording")
    assert found.text in table and "own transcript" in table


def test_a_sheet_and_a_data_directory_need_no_texts(pupils, tmp_path):
    (tmp_path / "class.csv").write_text(f"file;student\n{pupils}/ann/a.wav;Cy Li\n{pupils}/bo/a.wav;Cy Li\n")
    for place in (tmp_path / "class.csv", tmp_path):
        assert [(source.id, source.speaker, source.audio) for source in find_sources_without_texts(place)] == [
            ("Cy Li-a-ann", "Cy Li", pupils / "ann/a.wav"),
            ("Cy Li-a-bo", "Cy Li", pupils / "bo/a.wav"),
        ]
    (tmp_path / "wav.scp").write_text(f"one {pupils}/ann/a.wav\n")
    assert [source.id for source in find_sources_without_texts(tmp_path)] == ["one"]
    assert [source.speaker for source in find_sources_without_texts(pupils)] == ["ann", "ann", "bo"]


def test_pages_and_habits_get_a_file_for_each_speaker_or_for_the_group(run, pupils, tmp_path):
    run(pupils, "Ever tried", "--format=html", "--out-dir", tmp_path)
    run(pupils / "ann", "Ever tried", "--level=habit", "--group=../7b", "--out-dir", tmp_path)
    players = {path.name: path.read_text().count("<audio") for path in tmp_path.iterdir()}
    assert players == {"ann.html": 2, "bo.html": 1, "___7b.txt": 0}
