"""`l2asr assess` and `Model.assess`, with the ready model on real speech."""

import csv
import io
import json
import shutil
from pathlib import Path

import numpy as np
import pytest
import soundfile

import l2asr
from l2asr._recipe.features.distortion import coloured_noise
from l2asr._runtime.pretrained.files import MOONSHINE_ENCODER

RECORDING = MOONSHINE_ENCODER.checked_path().parents[2] / "test-data/beckett.wav"
SAID = "Ever tried, ever failed. No matter. Try again. Fail again. Fail better."
SCORES = "accuracy", "fluency", "prosodic", "completeness", "total"


@pytest.fixture(scope="module")
def ready():
    return l2asr.Model()


@pytest.fixture(scope="module")
def assessment(ready):
    return ready.assess(RECORDING, SAID)


def test_words_lie_where_the_sound_is(assessment):
    assert assessment.completeness == 10 and assessment.total > 5 and assessment.problem is None
    samples, rate = soundfile.read(RECORDING)
    inside = np.zeros(len(samples), bool)
    for word in assessment.words:
        inside[round(word.start * rate) : round(word.end * rate)] = True
    speech_energy = np.square(samples) - np.square(samples[-rate // 2 :]).mean()  # the hum alone is 1.3% in the pauses
    assert inside.mean() < 0.65 and speech_energy[inside].sum() > 0.99 * speech_energy.sum()


def test_skipped_words_are_listed_and_cost_more_than_their_share(ready, assessment):
    found = ready.assess(RECORDING, SAID.replace("No matter.", "No matter which small yellow fish."))
    unsaid = [word for word in found.words if not word.said]
    assert [word.word for word in unsaid] == ["WHICH", "SMALL", "YELLOW", "FISH"] and found.completeness == 7.5
    assert {(phone.score, phone.heard, phone.start) for word in unsaid for phone in word.phones} == {(0, "-", None)}
    assert found.total < 0.7 * assessment.total


def test_another_sentence_noise_and_silence_score_low(ready):
    noise = coloured_noise(48000, 16000, np.random.default_rng(0)) / 20
    for audio in (RECORDING, noise, np.zeros(16000), noise[:300]):
        found = ready.assess(audio, "Could you show me the way to the station?", sample_rate=16000)
        assert found.total < 2 and found.completeness < 4 and len(found.words) == 9


def test_a_wrong_phone_is_told_what_was_heard(ready):
    phone = ready.assess(RECORDING, SAID.replace("Fail better", "Sail better")).words[-2].phones[0]
    assert (phone.phone, phone.heard) == ("S", "F") and phone.score < 1.5


def test_a_paragraph_is_scored_like_its_sentences(ready, assessment):
    samples, rate = soundfile.read(RECORDING)
    found = ready.assess(np.tile(samples, 3), SAID * 3, sample_rate=rate)
    assert found.completeness > 9.5 and found.total == pytest.approx(assessment.total, abs=1)


@pytest.mark.parametrize(
    ("text", "message"), [("...", "no word"), ("No 問題", "no pronunciation"), ("a " * 1001, "Divide")]
)
def test_a_text_that_cannot_be_scored_is_refused(ready, text, message):
    with pytest.raises(l2asr.UserError, match=message):
        ready.assess(RECORDING, text)


def test_a_model_with_no_scorer_borrows_one_only_for_english(ready, monkeypatch):
    folder = Path(__file__).parents[1] / "model/format1/model"
    assert l2asr.Model(folder).assess(RECORDING, SAID) == ready.assess(RECORDING, SAID)
    monkeypatch.setattr((other := l2asr.Model(folder))._lexicon, "english", False)
    with pytest.raises(l2asr.UserError, match="has no scorer"):
        other.assess(RECORDING, SAID)


def test_a_recording_with_no_text_says_so(ready):
    with pytest.raises(l2asr.UserError, match="has no text"):
        ready.assess(RECORDING)


def test_the_table_and_the_textgrid_hold_the_scores(command, assessment):
    lines = command("l2asr", "assess", RECORDING, SAID).stdout.splitlines()
    assert lines[0].startswith(f"total {assessment.total:.1f}") and lines[3].split()[:2] == [
        "EVER",
        f"{assessment.words[0].score:.1f}",
    ]
    assert assessment.to_textgrid().count("intervals [") > 2 * sum(len(word.phones) for word in assessment.words)


@pytest.fixture
def pupils(tmp_path):
    samples, rate = soundfile.read(RECORDING)
    for name in ("ann", "bo"):
        (tmp_path / name).mkdir()
        soundfile.write(tmp_path / name / "a.wav", samples[: 4 * rate], rate)
        (tmp_path / name / "a.txt").write_text("Ever tried, ever failed." if name == "ann" else "Good morning, Tom.")
    return tmp_path


def test_a_sheet_gives_a_row_for_each_recording_and_no_grade_for_a_broken_one(command, pupils):
    (pupils / "broken.wav").write_text("not sound")
    rows = [
        "audio,pupil id,speaker,text",
        "ann/a.wav,1,=Ann,Ever tried ever failed",
        "bo/a.wav,2,Bo,Good morning",
        "broken.wav,3,Cy,Hi",
    ]
    (pupils / "class.csv").write_text("\n".join(rows))
    done = command("l2asr", "assess", "--format", "csv", pupils / "class.csv", ok=False)
    ann, bo, cy = csv.DictReader(io.StringIO(done.stdout))
    assert (
        ann["speaker"] == "'=Ann" and float(ann["total"]) > 5 > float(bo["total"]) and bo["not said"] == "GOOD MORNING"
    )
    assert cy["total"] == "" and "broken.wav" in cy["problem"] and "broken.wav" in done.stderr


def test_a_folder_has_its_own_texts_or_takes_one(ready, pupils):
    assert [(assessment.speaker, assessment.completeness > 5) for assessment in ready.assess(pupils)] == [
        ("ann", True),
        ("bo", False),
    ]
    assert [assessment.completeness for assessment in ready.assess(pupils, "Ever tried, ever failed")] == [10, 10]


@pytest.mark.thorough
def test_a_data_directory_in_jobs_agrees_with_the_experts(command, shared, tmp_path):
    corpus = shared / "corpora/speechocean762"
    chosen = dict(line.split(maxsplit=1) for line in (corpus / "test/wav.scp").read_text().splitlines()[::30])
    (tmp_path / "wav.scp").write_text("".join(f"{name} {corpus / path}\n" for name, path in chosen.items()))
    shutil.copy(corpus / "test/text", tmp_path)
    found = json.loads(command("l2asr", "assess", "--format=json", "--nj=2", tmp_path).stdout)
    experts = json.loads((corpus / "resource/scores.json").read_text())
    assert [assessment["id"] for assessment in found] == sorted(chosen)
    for assessment in found:
        assert [word["word"] for word in assessment["words"]] == experts[assessment["id"]]["text"].split()
        assert all(0 <= assessment[name] <= 10 for name in SCORES) and all(
            0 <= word["score"] <= 10 for word in assessment["words"]
        )
        assert all(
            0 <= phone["score"] <= 2 and phone["heard"] for word in assessment["words"] for phone in word["phones"]
        )
    totals = [(assessment["total"], experts[assessment["id"]]["total"]) for assessment in found]
    phones = [
        (phone["score"], experts_score)
        for assessment in found
        for word, rated in zip(assessment["words"], experts[assessment["id"]]["words"], strict=True)
        if len(word["phones"]) == len(rated["phones-accuracy"])
        for phone, experts_score in zip(word["phones"], rated["phones-accuracy"], strict=True)
    ]
    assert np.corrcoef(totals, rowvar=False)[0, 1] > 0.845  # 0.865, over 42 recordings
    assert len(phones) > 750 and np.corrcoef(phones, rowvar=False)[0, 1] > 0.74  # 0.759, over 777 phones
