"""steps/check_data.py, and what later steps read from its output."""

import pickle

import numpy as np
import pytest

from l2asr._recipe.corpus.recordings import read_given_features, read_recordings


@pytest.fixture
def check(command, tmp_path):
    def run(data, *options, ok=True):
        return command("steps/check_data.py", *options, data, tmp_path / "out", ok=ok).stderr

    return run


def test_bad_recordings_leave_training_but_not_a_test_set(kaldi_corpus, record, check, table, tmp_path):
    audio = kaldi_corpus / "audio"
    (audio / "01-s0.wav").write_bytes(b"")
    record(audio / "01-s1.wav", level=0)
    (audio / "01-s2.wav").write_bytes((audio / "01-s2.wav").read_bytes()[:20000])
    record(audio / "01-s3.wav", seconds=0.2)
    (audio / "02-s0.wav").unlink()
    record(audio / "02-s1.wav", rate=8000)
    faults = {
        "01-s0": "empty",
        "01-s1": "silent",
        "01-s2": "cut short",
        "01-s3": "too short",
        "02-s0": "missing",
    }

    said = check(kaldi_corpus, "--training", "--nj", 4)
    for line, (key, fault) in enumerate(faults.items(), 1):
        assert f"text:{line}: {key} ({audio}/{key}.wav) is {fault}" in said
    assert "8000 Hz, is below the model's 16000 Hz" in said
    assert list(table(tmp_path / "out/spk2utt")) == ["02", "03"]
    assert list(table(tmp_path / "out/utt2dur").values()) == ["1.0"] * 7

    check(kaldi_corpus)
    recordings = pickle.loads(pickle.dumps(read_recordings(tmp_path / "out")))
    lengths = {key: len(recording.samples(16000)) for key, recording in recordings.items()}
    assert lengths == {key: 0 if key in faults else 16000 for key in table(kaldi_corpus / "text")}
    assert read_given_features(tmp_path / "out") is None


def test_changed_audio_makes_the_output_differ(kaldi_corpus, record, command, check, table, tmp_path):
    command("local/custom.py", kaldi_corpus, tmp_path / "corpus")
    check(tmp_path / "corpus/train")
    before = table(tmp_path / "out/utt2checksum")
    record(kaldi_corpus / "audio/01-s1.wav", level=0.5)
    check(tmp_path / "corpus/train")
    assert [key for key, value in table(tmp_path / "out/utt2checksum").items() if value != before[key]] == ["01-s1"]


def test_segments(tmp_path, record, check, table):
    record(tmp_path / "d/long.flac", seconds=3, rate=44100)
    tables = {
        "wav.scp": "r long.flac",
        "segments": "a r 0 1,5\nb r 2 -1\nc r 5 6",
        "text": "a HI\nb HI\nc HI",
    }
    for name, content in (tables | {"spk2utt": "s a b c"}).items():
        (tmp_path / "d" / name).write_text(content)
    assert "c (" in check(tmp_path / "d")
    assert table(tmp_path / "out/segments")["b"] == "r 2.0 3.0"
    assert [len(r.samples(16000)) for r in read_recordings(tmp_path / "out").values()] == [24000, 16000, 0]


def test_commands_run_only_when_allowed_and_only_once(kaldi_corpus, command, check, tmp_path):
    scp = (kaldi_corpus / "wav.scp").read_text()
    piped = scp.replace("audio/01-s0.wav", f"echo >> {tmp_path}/ran; cat audio/01-s0.wav |")
    (kaldi_corpus / "wav.scp").write_text(piped.replace("audio/01-s1.wav", "false |"))
    assert (
        "wav.scp:1: this entry is a command"
        in command("local/custom.py", kaldi_corpus, tmp_path / "c", ok=False).stderr
    )
    assert "input.allow_commands=yes" in check(kaldi_corpus, ok=False)
    assert not (tmp_path / "ran").exists()
    command("local/custom.py", kaldi_corpus, tmp_path / "c", "--set", "input.allow_commands=yes")
    assert "a command that failed" in check(tmp_path / "c/train", "--set", "input.allow_commands=yes")
    assert len(read_recordings(tmp_path / "out")["01-s0"].samples(16000)) == 16000
    assert (tmp_path / "ran").read_text() == "\n"


def test_given_features(kaldi_corpus, command, check, table, tmp_path, save_ark):
    rng = np.random.default_rng(0)
    matrices = {key: rng.normal(size=(90, 13)).astype(np.float32) for key in table(kaldi_corpus / "text")}
    matrices["01-s1"] = matrices["01-s1"][:9]
    scp = kaldi_corpus / "feats.scp"
    save_ark(kaldi_corpus / "raw.ark", matrices, scp, "CM")
    scp.write_text(scp.read_text().replace(str(kaldi_corpus), "/another/machine/mfcc"))
    (kaldi_corpus / "wav.scp").unlink()
    command("local/custom.py", kaldi_corpus, tmp_path / "c")
    check(tmp_path / "c/train")
    (kaldi_corpus / "raw.ark").unlink()
    given = read_given_features(tmp_path / "out")
    np.testing.assert_allclose(given["01-s0"].matrix(), matrices["01-s0"], atol=0.05)
    assert given["01-s1"].matrix().shape == (0, 13)
    assert table(tmp_path / "out/utt2dur")["01-s0"] == "0.9"

    scp.write_text(f"01-s0 touch {tmp_path}/ran |\n")
    assert "feats.scp:1: this entry is a command" in check(kaldi_corpus, ok=False)
    assert not (tmp_path / "ran").exists()


def test_sets_must_have_the_same_features(command, tmp_path, save_ark):
    for name, width in (("train", 13), ("dev", 13), ("test", 40)):
        (folder := tmp_path / "c" / name).mkdir(parents=True)
        save_ark(folder / "a.ark", {name: np.ones((50, width))}, folder / "feats.scp", "DM")
        (folder / "text").write_text(f"{name} HI")
    assert "13 in dev, 40 in test" in command("local/custom.py", tmp_path / "c", tmp_path / "out", ok=False).stderr
