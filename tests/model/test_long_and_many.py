"""Long recordings, limits, and results that come as they are ready."""

import io
import json
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import soundfile

import l2asr
from l2asr._formats import audio
from l2asr._formats.audio import Sound, TooLong, read_sound
from l2asr._runtime.inputs import sources
from l2asr._runtime.inputs.sources import Source
from l2asr._runtime.model import encoder_front_end, stretches
from l2asr._runtime.model.pauses import cut_at_pauses, frame_energies
from l2asr._runtime.model.sections import Tape
from l2asr._runtime.model.transcribe_many import transcribe_sources

FORMAT1 = Path(__file__).parent / "format1"
MODEL = FORMAT1 / "model"
SPEECH, RATE = soundfile.read(FORMAT1 / "speech.wav", dtype="float32")
SAID = (FORMAT1 / "speech.txt").read_text(encoding="utf-8").strip()


def talk(seed, count, longest_pause, gains=(1, 1), noise=1e-4):
    """The sentence many times in a faint noise, and the seconds at which each begins."""
    rng = np.random.default_rng(seed)
    pauses = rng.integers(RATE // 2, longest_pause * RATE, count)
    starts = (np.cumsum(pauses + len(SPEECH)) - len(SPEECH)) // 160 * 160  # each is then framed alike
    samples = rng.normal(0, noise, starts[-1] + len(SPEECH) + RATE).astype(np.float32)
    for start in starts:
        samples[start : start + len(SPEECH)] += SPEECH * np.exp(rng.uniform(*np.log(gains)))
    return samples, starts / RATE


@pytest.mark.parametrize("seed", range(4))
def test_sections_and_pieces_lose_no_word_however_it_is_joined_padded_and_scaled(tiny, seed):
    samples, starts = talk(seed, 40, (12, 12, 30, 8)[seed], gains=(0.05, 1))
    padding = (0, 170, 3, 400)[seed]
    samples = np.pad(samples * 32768 * (1, 0.3, 1, 0.5)[seed], padding * RATE)
    tape, kept = Tape(Source("a", "s", Sound(samples, RATE, False)), RATE), []
    for start, section in tape.sections():
        assert np.array_equal(section, samples[round(start * RATE) :][: len(section)]) and len(section) <= 200 * RATE
        pieces = cut_at_pauses(frame_energies(section, RATE), 0.01)
        kept += [(start + piece.start / 100, start + piece.stop / 100) for piece in pieces]
    assert tape.seconds() == len(samples) / RATE
    for word in tiny.align(SPEECH, SAID, sample_rate=RATE).words:
        for start in starts + padding:
            assert any(first <= start + word.start + 0.03 and start + word.end - 0.03 <= last for first, last in kept)


@pytest.mark.parametrize("form", ["WAV", "unfinished", "FLAC", "OGG", "MP3", "joined"])
def test_blocks_are_the_whole_recording_at_another_rate(tmp_path, monkeypatch, form):
    path, parts = tmp_path / "a", []
    for part in np.array_split(SPEECH, 3 if form == "joined" else 1):
        soundfile.write(buffer := io.BytesIO(), part, 22050, format=form if form.isupper() else "WAV")
        parts.append(buffer.getvalue())
    path.write_bytes(parts[0][:40] + bytes(4) + parts[0][44:] if form == "unfinished" else b"".join(parts))
    whole = read_sound(path)
    assert len(whole.samples) == len(SPEECH)
    monkeypatch.setattr(audio, "_BLOCK_VALUES", 4000)
    blocks = list(Source("a", "s", path).blocks(16000))
    assert len(blocks) > 5 and not blocks[-1].cut_short
    assert np.concatenate([block.samples for block in blocks]) == pytest.approx(whole.at(16000), abs=0.5)
    with pytest.raises(TooLong, match="limit of 0.5 seconds"):
        read_sound(path, most_seconds=0.5)


@pytest.fixture(scope="module")
def lecture(tmp_path_factory):
    samples, starts = talk(0, 30, 14, noise=0)  # the tiny model mishears this sentence in any noise
    assert len(samples) > 210 * RATE
    soundfile.write(path := tmp_path_factory.mktemp("long") / "lecture.flac", samples, RATE)
    return path, starts


def word_starts(tiny, starts):
    alone = [word.start for word in tiny.align(SPEECH, SAID, sample_rate=RATE).words]
    return pytest.approx((starts[:, None] + alone).ravel().tolist(), abs=0.12)


def test_a_long_recording_is_shared_among_jobs_and_keeps_its_times(command, tiny, lecture):
    path, starts = lecture
    done = command("l2asr", "transcribe", "--model", MODEL, path, "--format", "json", "--nbest", "2", "--nj", "2")
    (found,) = json.loads(done.stdout)
    assert found["text"] == " ".join([SAID] * len(starts)) == found["nbest"][0]["text"]
    assert [word["start"] for word in found["words"]] == word_starts(tiny, starts)
    assert found["duration"] == pytest.approx(soundfile.info(path).duration, abs=0.001)


def test_a_long_recording_that_breaks_off_keeps_its_words_and_says_so(tiny, lecture, tmp_path, monkeypatch):
    monkeypatch.setattr(audio, "_BLOCK_VALUES", 10 * RATE)
    (tmp_path / "a.flac").write_bytes(lecture[0].read_bytes()[: lecture[0].stat().st_size // 2])
    found = tiny.transcribe(tmp_path / "a.flac")
    assert "cut short" in found.problem and found.text.startswith(SAID) and 0 < found.duration < 200


@pytest.mark.parametrize("timed", [False, True])
def test_a_recording_too_long_to_hold_is_aligned_in_place(tiny, lecture, tmp_path, monkeypatch, timed):
    monkeypatch.setattr(stretches, "_HELD_SECONDS", 60)
    (path, starts), seconds = lecture, len(SPEECH) / RATE
    rows = [f"{start:.2f}\t{start + seconds:.2f}\t{SAID}\n" for start in starts[:10]]
    rows.append(f"{starts[10]:.2f}\t{starts[-1] + seconds:.2f}\t{f'{SAID} ' * 20}\n")
    (tmp_path / "a.txt").write_text("".join(rows) if timed else f"{SAID} " * 30)
    aligned = tiny.align(path, tmp_path / "a.txt")
    assert [word.start for word in aligned.words] == word_starts(tiny, starts)
    assert aligned.duration == pytest.approx(soundfile.info(path).duration, abs=0.001)


def test_limits_are_refused_before_anything_is_encoded(ready, tmp_path, monkeypatch):
    monkeypatch.setattr(encoder_front_end, "encode_speech", lambda *_: pytest.fail("it was encoded"))
    soundfile.write(tmp_path / "a.wav", long := np.resize(SPEECH, 301 * RATE), RATE)
    for refused in (
        lambda: ready.assess(tmp_path / "a.wav", SAID),
        lambda: ready.assess(long, sample_rate=RATE, unscripted=True),
        lambda: ready.assess(SPEECH, "wine " * 1001, sample_rate=RATE),
        lambda: ready.choose(tmp_path / "a.wav", ["right", "light"]),
    ):
        with pytest.raises(l2asr.UserError, match="only 300 seconds and 1,000 words"):
            refused()


def test_a_failed_recorder_gets_a_problem_and_no_grade(command, ready, tmp_path):
    for name, samples in {"empty": np.zeros(0), "hum": np.full(RATE, 0.01), "mute": np.zeros(RATE)}.items():
        soundfile.write(tmp_path / f"{name}.wav", samples, RATE)
    done = command("l2asr", "assess", tmp_path, SAID, "--format", "csv", ok=False)
    assert done.stderr.count("Check the recorder") == 3
    assert [row.split(",")[2:7] for row in done.stdout.splitlines()[1:]] == [[""] * 5] * 3
    with pytest.warns(UserWarning, match="Check the recorder"):
        assert "no sound at all" in ready.assess(tmp_path / "mute.wav", SAID).problem


def test_a_speakers_recordings_are_batched_by_their_length():
    def sizes(minutes):
        listed = [Source(str(at), "s", Path(), 0, 60 * length) for at, length in enumerate(minutes)]
        return list(map(len, sources.in_batches(listed)))

    assert (sizes([10] * 7), sizes([10] * 6 + [1]), sizes([1] * 5)) == ([3, 3, 1], [3, 4], [5])


@pytest.fixture
def pupils(tmp_path):
    """Twenty pupils with a recording each, after one whose recording is no audio."""
    for number in range(21):
        (folder := tmp_path / f"class/p{number:02}").mkdir(parents=True)
        shutil.copy(FORMAT1 / "speech.wav", folder / f"r{number:02}.wav")
        (folder / f"r{number:02}.txt").write_text(SAID)
    (tmp_path / "class/p00/r00.wav").write_text("not audio")
    return tmp_path / "class"


# The command stops itself as it writes its third file, so that the test does not depend on timing.
INTERRUPTED = """
import os, signal
from l2asr.__main__ import main
from l2asr._runtime.results.output_files import OutputFiles
write, written = OutputFiles.write, []
def write_or_stop(*arguments):
    if len(written) == 2:
        os.kill(os.getpid(), signal.SIGINT)
    written.append(write(*arguments))
signal.signal(signal.SIGINT, signal.default_int_handler)
OutputFiles.write = write_or_stop
main()
"""


@pytest.mark.parametrize("name", ["transcribe", "align", "assess"])
def test_an_interrupted_command_goes_on_where_it_stopped(command, pupils, tmp_path, name):
    out = tmp_path / "out"
    arguments = [name, pupils, "--format", "json", "--out-dir", out, *["--model", MODEL] * (name != "assess")]
    stopped = subprocess.run([sys.executable, "-c", INTERRUPTED, *arguments], capture_output=True, text=True)
    assert stopped.returncode == 128 + signal.SIGINT and "Traceback" not in stopped.stderr, stopped.stderr
    _, second = sorted(out.glob("[!.]*.json"))
    second.write_text("corrected")
    done = command("l2asr", *arguments, ok=False)
    assert "2 of 21 files are there already" in done.stderr and "r00.wav: the recording is unreadable" in done.stderr
    files = sorted(out.iterdir())
    assert second.read_text() == "corrected" and len(files) == 21 - (name == "align")
    assert {json.loads(path.read_text())["text"] for path in files[2:]} == {SAID}
    if name == "transcribe":
        expected = files[-1].read_text()
        files[-1].unlink()
        assert "add --resume" in command("l2asr", *arguments, ok=False).stderr
        command("l2asr", *arguments, "--resume")
        assert files[-1].read_text() == expected


def test_a_neural_model_gives_a_folders_first_transcript_before_it_reads_the_last(ready, tmp_path):
    for name in "ab":
        shutil.copy(FORMAT1 / "speech.wav", tmp_path / f"{name}.wav")
    transcripts = transcribe_sources(ready._recogniser, sources.find_sources([tmp_path], "auto"), 1)
    assert next(transcripts).words
    (tmp_path / "b.wav").unlink()
    assert "missing" in next(transcripts).problem


def test_the_text_may_follow_the_options(command):
    start = "l2asr", "align", FORMAT1 / "speech.wav", "--model", MODEL
    assert json.loads(command(*start, SAID).stdout)["text"] == SAID
    assert "unrecognized arguments: --nothing" in command(*start, "--nothing", ok=False).stderr


def test_align_takes_a_folder_a_sheet_and_a_data_directory(command, tiny, tmp_path):
    for name in ("folder", "data"):
        (tmp_path / name).mkdir()
    recording = shutil.copy(FORMAT1 / "speech.wav", tmp_path / "folder/a.wav")
    (tmp_path / "folder/a.txt").write_text(SAID)
    (tmp_path / "sheet.csv").write_text(f"speaker,audio,text\nann,folder/a.wav,{SAID}\n")
    (tmp_path / "data/wav.scp").write_text(f"a {recording}\nb {recording}\n")
    (tmp_path / "data/text").write_text(f"a {SAID}\nb {f'{SAID} ' * 30}\n")
    expected = tiny.align(recording, SAID).words
    for place in ("folder", "sheet.csv", "data"):
        assert tiny.align(tmp_path / place)[0].words == expected
    done = command("l2asr", "align", "--model", MODEL, tmp_path / "data", ok=False)
    good, bad = json.loads(done.stdout)
    assert good["text"] == SAID and not bad["words"] and "error: b: 120 words cannot be fitted" in done.stderr
    with pytest.raises(l2asr.UserError, match="has no text"):
        tiny.align(recording)


@pytest.mark.parametrize(
    "name, text",
    [
        ("a.TextGrid", '"ooTextFile"\n"TextGrid"\n0 2 1\n"IntervalTier" "words" 0 2 2\n0 1 "we"\n1 1e999 "need"\n'),
        ("a.cha", f"@UTF8\n@Begin\n*CHI:\twe need . \x15100_{'9' * 5000}\x15\n@End\n"),
    ],
    ids=["TextGrid", "CHAT"],
)
def test_an_endless_time_is_refused(tiny, tmp_path, name, text):
    """Found by fuzzing."""
    (tmp_path / name).write_text(text)
    with pytest.raises(l2asr.UserError, match=f"{name}.*impossible time"):
        tiny.align(FORMAT1 / "speech.wav", tmp_path / name)
