"""What users give `transcribe` and `align`, with the small model of the last release and its synthetic speech."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import av
import numpy as np
import pytest
import soundfile
import soxr

import l2asr
from l2asr._formats.audio import UnusableAudio, read_sound
from l2asr._runtime.inputs.readings import file_or_words

FORMAT1 = Path(__file__).with_name("format1")
MODEL, SAID = FORMAT1 / "model", (FORMAT1 / "speech.txt").read_text().strip()
SPEECH = soundfile.read(FORMAT1 / "speech.wav", dtype="float32")[0]
SECONDS = len(SPEECH) / 16000
# By name: the container, the codec and the rate.
RECORDERS = {
    "phone.m4a": ("ipod", "aac", 44100),
    "raw.aac": ("adts", "aac", 44100),
    "browser.wav": ("webm", "libopus", 48000),
    "aac.mp3": ("mp4", "aac", 22050),
    "wide.wma": ("asf", "wmav2", 44100),
    "lossless.caf": ("caf", "alac", 16000),
    "unusual.oga": ("ogg", "libopus", 48000),
    "nameless": ("matroska", "flac", 16000),
}


def encode(path, samples, container, codec, rate):
    with av.open(path, "w", format=container) as file:
        track = file.add_stream(codec, rate, layout="mono")
        track.bit_rate = 64000
        frame = av.AudioFrame.from_ndarray(soxr.resample(samples, 16000, rate)[None], "flt", "mono")
        frame.sample_rate, frame.pts = rate, 0
        file.mux([*track.encode(frame), *track.encode(None)])
    return path


@pytest.fixture
def run(command):
    return lambda name, *arguments, **options: command("l2asr", name, "--model", MODEL, *arguments, **options)


def test_a_folder_of_what_phones_and_browsers_record(run, tmp_path):
    for name, form in RECORDERS.items():
        encode(tmp_path / name, SPEECH, *form)
    # PyAV has no encoder for AMR, so these are frames of 20 ms at 12.2 kbit/s whose bits mean nothing.
    (tmp_path / "narrow.amr").write_bytes(b"#!AMR\n" + (b"\x3c" + bytes(range(31))) * round(50 * SECONDS))
    (tmp_path / "photo.jpg").write_bytes(b"\xff\xd8\xff\xe0 no sound")
    done = run("transcribe", tmp_path, "--nj", 1, "--speakers", "file", "--format", "json")
    heard = {transcript["id"]: transcript for transcript in json.loads(done.stdout)}
    assert heard.keys() == {Path(name).stem for name in RECORDERS} | {"narrow"}
    assert [transcript["duration"] for transcript in heard.values()] == pytest.approx([SECONDS] * len(heard), abs=0.1)
    assert {transcript["text"] for name, transcript in heard.items() if name != "narrow"} == {SAID}
    assert re.findall(r"(\w+\.\w+): the sample rate is 8000 Hz, below", done.stderr) == ["narrow.amr"]


def test_segments_of_a_compressed_file_are_exact_in_any_order(tmp_path):
    path = encode(tmp_path / "a.m4a", np.tile(SPEECH, 4), *RECORDERS["phone.m4a"])
    whole = read_sound(path).samples
    for start, end in ((0.5, 1), (0.7, 2), (3, 3.5), (0.1, 0.2)):
        assert np.array_equal(read_sound(path, start, end).samples, whole[round(start * 44100) : round(end * 44100)])
    assert read_sound(path, 1, 4 * SECONDS + 1).cut_short
    path.write_bytes(path.read_bytes()[:5000])
    with pytest.raises(UnusableAudio, match="cut short or damaged"):
        read_sound(path)


def test_a_playlist_opens_nothing_else(run, tmp_path):
    encode(tmp_path / "real.aac", SPEECH, *RECORDERS["raw.aac"])
    playlists = {
        "a.m4a": "ffconcat version 1.0\nfile real.aac\n",
        "b.mp4": "#EXTM3U\n#EXT-X-TARGETDURATION:2\n#EXTINF:2,\nreal.aac\n#EXT-X-ENDLIST\n",
        "c.mp3": "ID3\4\0\0\0\0\0\0ffconcat version 1.0\nfile real.aac\n",
    }
    for name, text in playlists.items():
        (tmp_path / name).write_text(text)
    done = run("transcribe", *playlists, "--nj", 1, cwd=tmp_path, ok=False)
    assert done.stdout.split() == ["a", "b", "c"] and done.stderr.count("is unreadable") == 3


@pytest.fixture
def interview(tmp_path):
    """The sentence three times, with two seconds of faint noise before each."""
    noise = np.random.default_rng(0).normal(0, 3e-4, 32000).astype(np.float32)
    soundfile.write(tmp_path / "talk.wav", np.concatenate([noise, SPEECH] * 3), 16000)
    return tmp_path / "talk.wav", [(2 + at * (2 + SECONDS), (at + 1) * (2 + SECONDS)) for at in range(3)]


def test_a_ctm_of_segments_has_the_recordings_ids_and_times(run, interview, tmp_path):
    audio, spans = interview
    order = dict(zip("bca", spans, strict=True))
    (tmp_path / "wav.scp").write_text(f"talk cat {audio} |\n")
    (tmp_path / "segments").write_text("".join(f"{key} talk {start} {end}\n" for key, (start, end) in order.items()))
    options = [tmp_path, "--nj", 1, "--format", "ctm"]
    assert "--set input.allow_commands=yes" in run("transcribe", *options, ok=False).stderr
    options += ["--set", "input.allow_commands=yes"]
    ctm, earlier = run("transcribe", *options).stdout, run("transcribe", *options, "--ctm-times", "segment").stdout
    expected = sorted(
        (order[key][0] + float(start), word) for key, _, start, _, word, _ in map(str.split, earlier.splitlines())
    )
    rows = list(map(str.split, ctm.splitlines()))
    assert [(row[0], row[4]) for row in rows] == [("talk", word) for _, word in expected] and len(rows) > 6
    assert [float(row[2]) for row in rows] == pytest.approx([start for start, _ in expected], abs=0.011)
    if shutil.which("sctk"):
        (tmp_path / "hyp.ctm").write_text(ctm)
        (tmp_path / "ref.stm").write_text("".join(f"talk 1 s {start} {end} {SAID}\n" for start, end in spans))
        sclite = "sctk sclite -r ref.stm stm -h hyp.ctm ctm -o rsum stdout"
        scored = subprocess.run(sclite.split(), cwd=tmp_path, capture_output=True, text=True, check=True).stdout
        assert re.search(rf"Sum\s*\|\s*3\s+{3 * len(SAID.split())}\s*\|\s*{3 * len(SAID.split())}\s", scored)


def test_align_keeps_to_a_transcripts_times_and_takes_the_corpus_options(run, interview, tmp_path):
    audio, (_, (start, end), _) = interview
    (tmp_path / "a.txt").write_bytes(f"{start:.3f}\t{end:.3f}\tSpeaker 1: {SAID} [café]\n".encode("cp1252"))
    advice = re.search(r"--set \S+=", run("align", audio, tmp_path / "a.txt", ok=False).stderr)[0]
    aligned = json.loads(run("align", audio, tmp_path / "a.txt", *f"{advice}windows-1252".split()).stdout)
    assert aligned["text"] == SAID and start <= aligned["words"][0]["start"] < aligned["words"][-1]["end"] <= end
    assert "a.txy: there is no such file" in run("align", audio, "a.txy", ok=False).stderr
    names, words = ["absent.TextGrid", "my talk.srt", f"{tmp_path}/a"], ["Yes.", "and/or", "3.5", "Ask Dr.Who now"]
    assert list(map(file_or_words, names + words)) == [*map(Path, names), *words]


def test_a_recording_of_several_windows_aligns_in_place(tmp_path):
    """Its sentences are the same, so a word that is skipped or stretched moves all the later ones."""
    rng, model, count = np.random.default_rng(0), l2asr.Model(MODEL), 90
    pauses = [rng.normal(0, 3e-4, size).astype(np.float32) for size in rng.integers(1000, 16000, count)]
    starts = np.cumsum([len(pause) + len(SPEECH) for pause in pauses]) / 16000 - SECONDS
    samples = np.concatenate([part for pause in pauses for part in (pause, SPEECH)])
    alone = [word.start for word in model.align(SPEECH, SAID, sample_rate=16000).words]
    found = [word.start for word in model.align(samples, f"{SAID} " * count, sample_rate=16000).words]
    assert found == pytest.approx((starts[:, None] + alone).ravel().tolist(), abs=0.1)
    with pytest.raises(l2asr.UserError, match="cannot be fitted"):
        model.align(samples, f"{SAID} " * 30 * count, sample_rate=16000)


def test_a_pointer_in_a_model_is_named(command, tmp_path):
    model = shutil.copytree(MODEL, tmp_path / "model")
    (model / "final.npz").write_text("version https://git-lfs.github.com/spec/v1\n")
    told = command("l2asr", "transcribe", "--model", model, FORMAT1 / "speech.wav", ok=False).stderr
    assert "final.npz: this is a Git LFS pointer" in told and "git lfs pull" in told


SHARED_CASES = {
    "align-encoding": ['"text": "WE NEED CAFÉ WINE"'],
    "align-timed-file": [f'("text": "{" ".join(["WE NEED SOUR WINE"] * 3)}",\\s+){{2}}error: .*there is no such file'],
    "arpa-lfs": ["is a Git LFS pointer"],
    "chained-ogg": [r"MY MOTHER MADE HOT SOUP FOR EVERYONE\n\Z"],
    "common-voice": ["train: 1 utt", "dev: 1 utt", "test: 1 utt", "errors: 0, warnings: 0"],
    "elan-tiers": [r'(?s)"HELLO THERE GOOD DAY".*?"start": 1\.[0-3].*"HELLO THERE GOOD DAY".*?"start": 6\.[0-3]'],
    "empty-recording": [r"(?s)has no samples.*Check the recorder.*,zero,,,,,,.*no sound at all.*,mute,,,,,,"],
    "hours-of-silence": [r"\Aerror: silence10h: only 300 seconds.*\n\n\Z"],
    "inverted-channel": ["PLAYING A SINGLE HAND IN WHAT LOOKS LIKE A LOSING GAME"],
    "joined-wav": [r"BUY FRESH BREAD\n\Z"],
    "lexicon-phrase": ["'wine list' is more than one word", r"WE w i\nWINE w aj n\n\Z"],
    "long-silence": [r'"WE",\s+"start": 10\.[23]', r'"WINE",\s+\S+ \S+\s+"end": 11\.[01]', "\nWE NEED SOUR WINE"],
    "loud-noise": [r"\ASO BEAUTIFUL I WANT TO SEE INSIDE\n"],
    "low-rate": ["warning: a.flac: the sample rate is 8000 Hz"],
    "numbers": ["FIVE MILLION DOLLARS", "TWENTY EUROS", "COSTS FIFTY CENTS", "ONE AND A HALF", "ADD HALF"]
    + ["MINUS FIVE DEGREES", "SEVEN THIRTY", "EIGHTEEN FIFTY"],
    "oga-skipped": ["\nb WE NEED SOUR WINE"],
    "phone-audio": ["".join(f"{name} WE NEED SOUR WINE\n" for name in "abcd")],
    "quiet-ending": ["LAKE MY MOTHER MADE HOT SOUP FOR EVERYONE\n"],
    "textgrid-binary": ["train: 2 utterances", "errors: 0, warnings: 0"],
    "textgrid-speaker-tiers": ["4 speakers: teacher", "errors: 0", "p2/talk.TextGrid: it has no tier p1", "p3/talk"],
    "textgrid-wrong-tier": ["p-a .* its transcript is empty. It is left out", r"exp/report.html\nz-ok [A-Z ]+\n\Z"],
    "timed-txt": [f"p-{name} WE NEED SOUR WINE\n" for name in ("audacity", "elan", "labelled", "subtitles")]
    + ["p-chat WE NEED UM SOUR WINE WINE\n"],
    "video-times": [r'"HELLO",\s+"start": 1\.[4-7]'],
    "word-drill": [r"\ATABLE TABLE TABLE TABLE TABLE\n"],
}


@pytest.mark.parametrize("name", SHARED_CASES)
def test_the_shared_cases(shared, tmp_path, name):
    path = f"{Path(sys.executable).parent}:{os.environ['PATH']}"
    environment = os.environ | {"PATH": path, "MODEL": str(MODEL), "WORK": str(tmp_path)}
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True, "timeout": 600}
    printed = subprocess.run(["bash", "cmd.txt"], cwd=shared / "inputs" / name, env=environment, **options).stdout
    assert "Traceback" not in printed and all(re.search(pattern, printed) for pattern in SHARED_CASES[name]), printed
