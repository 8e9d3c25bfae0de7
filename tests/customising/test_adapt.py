"""`l2asr adapt` from the ready model. The speech is synthetic: this shows only that the code works."""

import io
import json
import re

import pytest
import soundfile

import l2asr
from l2asr._formats.audio import read_sound
from l2asr._paths import READY_MODEL
from l2asr._runtime.inputs.lesson import read_lessons
from l2asr._tutor.answering import Tutor
from l2asr._tutor.voice import spoken

THINGS = "red apple", "small boat", "blue chair", "green door", "big window"
SENTENCES = [f"{start} {thing}" for start in ("Zorblex has a", "Give Zorblex the") for thing in THINGS]
QUICK = "--set=adapt.epochs=1", "--set=adapt_network.copies=1"


def write_corpus(folder, texts):
    (folder / "ann").mkdir(parents=True)
    for number, (said, written) in enumerate(zip(SENTENCES, texts, strict=True)):
        (folder / f"ann/{number}.wav").write_bytes(spoken(said))
        (folder / f"ann/{number}.txt").write_text(written)
    return folder


def checksums(model):
    return json.loads((model / "model.json").read_text())["files"]


@pytest.fixture(scope="module")
def adapted(command, tmp_path_factory):
    folder = tmp_path_factory.mktemp("adapt")
    done = command("l2asr", "adapt", write_corpus(folder / "corpus", SENTENCES), "--out", folder / "model", *QUICK)
    return folder, done


@pytest.mark.thorough
def test_it_holds_out_sentences_and_reports_its_gain(adapted):
    folder, done = adapted
    assert "there is one speaker, so 2 of the 10 sentences are held out" in done.stderr
    # Two recordings are too few for an interval.
    before, after = (float(re.search(rf"{name} +([\d.]+)\n", done.stdout)[1]) for name in ("before", "after"))
    assert after < before and "New words (1): ZORBLEX" in done.stdout
    assert sorted(path.name for path in folder.iterdir()) == ["corpus", "model"]
    ours, theirs = checksums(folder / "model"), checksums(READY_MODEL)
    assert all(ours[name] != theirs.get(name) for name in ("front_end/adapters.npz", "final.npz", "heard.npz"))


@pytest.mark.thorough
def test_the_model_transcribes_aligns_assesses_and_serves_the_tutor(adapted, tmp_path):
    model, text = l2asr.Model(adapted[0] / "model"), "Zorblex likes the garden"
    (recording := tmp_path / "new.wav").write_bytes(spoken(text))
    assert model.transcribe(recording, punctuate=True).text.rstrip(".").upper() == text.upper()
    assert model.align(recording, text).words[0].phones[0].phone == "Z"
    samples, rate = soundfile.read(io.BytesIO(spoken("she likes the garden")))
    ours, theirs = (each.assess(samples, "she likes the garden", sample_rate=rate) for each in (model, l2asr.Model()))
    assert ours.words == theirs.words, "tuning leaves the scores alone"
    (lesson := tmp_path / "lesson.csv").write_text(f"scenario,question,expression,grade\nS,Who?,{text},5\n")
    assert Tutor(model, read_lessons([lesson], "auto", True)).answer((0, read_sound(recording)))["verdict"] == "right"


@pytest.mark.thorough
def test_training_that_does_harm_is_not_kept(command, tmp_path):
    corpus = write_corpus(tmp_path / "corpus", SENTENCES)
    ruinous = "--set=adapt.learning_rate=1", "--set=adapt_network.learning_rate=1"
    done = command("l2asr", "adapt", corpus, "--out", tmp_path / "model", *QUICK, *ruinous)
    assert "Nothing was gained" in done.stdout and "New words (1): ZORBLEX" in done.stdout
    ours, theirs = checksums(tmp_path / "model"), checksums(READY_MODEL)
    assert all(ours.get(name) == theirs.get(name) for name in ("front_end/adapters.npz", "final.npz"))


def test_transcripts_of_other_recordings_are_refused_before_any_training(command, tmp_path):
    others = [f"up on it in at {number}" for number in range(10)]
    done = command("l2asr", "adapt", write_corpus(tmp_path / "corpus", others), "--out", tmp_path / "model", ok=False)
    assert "Check that each transcript is its recording's" in done.stderr and "Tuning" not in done.stderr
    assert [path.name for path in tmp_path.iterdir()] == ["corpus"]
