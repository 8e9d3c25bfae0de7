"""The model in format2/ must open in every release, and give what it gave. Never write it again."""

import json
from pathlib import Path

import pytest

import l2asr

FORMAT2 = Path(__file__).parent / "format2"
SPEECH = FORMAT2 / "speech.wav"
EXPECTED = json.loads((FORMAT2 / "expected.json").read_text(encoding="utf-8"))
SAID = EXPECTED["transcribe"]["text"]


@pytest.fixture(scope="module")
def model():
    return l2asr.Model(FORMAT2 / "model")


def values(parts, *names):
    return [part[name] for part in parts for name in names]


def phones_of(result):
    return [phone for word in result["words"] for phone in word["phones"]]


# The tolerances allow for other processors, which round the encoder's 8-bit products differently.
def test_it_recognises_the_same_words_at_the_same_times(model):
    found, expected = model.transcribe(SPEECH).to_dict(), EXPECTED["transcribe"]
    assert found["text"] == SAID == "IT WAS TEN OR FIVE MINUTES"
    numbers = "start", "end", "confidence"
    assert values(found["words"], *numbers) == pytest.approx(values(expected["words"], *numbers), abs=0.05)


def test_it_aligns_the_same_phones(model):
    found, expected = phones_of(model.align(SPEECH, SAID).to_dict()), phones_of(EXPECTED["align"])
    assert values(found, "phone") == values(expected, "phone")
    assert values(found, "start", "end") == pytest.approx(values(expected, "start", "end"), abs=0.05)


def test_its_scorer_gives_the_same_scores(model):
    found, expected = model.assess(SPEECH, SAID).to_dict(), EXPECTED["assess"]
    aspects = "accuracy", "fluency", "prosodic", "completeness", "total"
    assert values([found], *aspects) == pytest.approx(values([expected], *aspects), abs=0.1)
    assert values(found["words"], "score") == pytest.approx(values(expected["words"], "score"), abs=0.15)
    assert values(phones_of(found), "score") == pytest.approx(values(phones_of(expected), "score"), abs=0.1)


def test_the_gmm_beneath_it_is_exported(command, tmp_path):
    assert "this is tri" in command("l2asr", "export", "--model", FORMAT2 / "model", tmp_path).stderr
    assert (tmp_path / "final.mdl").stat().st_size and (tmp_path / "HCLG.fst").stat().st_size
