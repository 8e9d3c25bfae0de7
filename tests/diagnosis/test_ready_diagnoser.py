"""The ready model's diagnoses: of synthetic speech, of changed texts, and of real learners."""

import re
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import soundfile

import l2asr
from l2asr._paths import READY_MODEL
from l2asr._runtime.model.storage import load_bundle, save_bundle
from l2asr._runtime.pretrained.files import MOONSHINE_ENCODER
from l2asr._runtime.synthesis.speech import speak

RECORDING = MOONSHINE_ENCODER.checked_path().parents[2] / "test-data/beckett.wav"
SAID = "Ever tried, ever failed. No matter. Try again. Fail again. Fail better."


@pytest.fixture(scope="module")
def ready():
    return l2asr.Model()


def spoken(text):
    """By eSpeak, whose own phones go in double brackets."""
    ((rate, samples),) = speak("en-us", [{"text": text, "rate": 140, "pitch": 50, "range": 50, "volume": 60}])
    return {"audio": samples, "sample_rate": rate}


def errors(assessment):
    """For each marked word: what was heard in place of its phones, and what was added."""
    return {
        word.word: [(p.phone, p.heard) for p in word.phones if p.wrong] + [(a.position, a.phone) for a in word.added]
        for word in assessment.words
        if word.error != "none"
    }


@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        (
            "minimal-pair/b",
            "Please turn right at the corner and think about it.",
            {"RIGHT": [("R", "L")], "THINK": [("TH", "S")]},
        ),
        ("minimal-pair/c", "ship", {"SHIP": [("IH", "IY")]}),
        ("minimal-pair/c", "sheep", {}),
        ("added-sound/a", "He cut the bread with a knife on the island.", {"KNIFE": [(0, "K")], "ISLAND": [(1, "S")]}),
        (
            "heteronym/a",
            "They live near the sea, and I want to read a book.",
            {"LIVE": [("IH", "AY")], "READ": [("IY", "EH")]},
        ),
        ("heteronym/a", "They live{L AY1 V} near the sea, and I want to read{past} a book.", {}),
        ("initials/a", "She moved to the US and works in IT.", {}),
    ],
)
def test_the_shared_cases(ready, shared, name, text, expected):
    found = ready.assess(shared / f"inputs/{name}.flac", text)
    assert errors(found) == expected and found.completeness == 10 and not found.extra_words
    assert all(2 <= word.score <= 6 if word.word in expected else word.score > 8.5 for word in found.words)


def test_an_abbreviation_that_is_read_out_is_not_marked(ready, shared):
    found = ready.assess(
        shared / "inputs/abbreviations/a.flac", "Bring fruit, e.g. apples, pears, etc., to room No. 5."
    )
    assert "FOR EXAMPLE" in found.text and "NUMBER FIVE" in found.text
    assert errors(found).keys().isdisjoint({"FOR", "EXAMPLE", "ETC", "ET", "CETERA", "NUMBER", "FIVE"})


def test_added_vowels_are_found_with_their_places(ready):
    found = ready.assess(text="I go to school.", **spoken("I go to [[su:k'u:ru:]]."))
    assert (1, "UW") in errors(found)["SCHOOL"] and found.words[-1].said and found.words[-1].score <= 6
    assert "SCHOOL" not in errors(ready.assess(text="I go to school.", **spoken("I go to school.")))


@pytest.mark.parametrize("said", ["I like, um, apples.", "I do not like apples.", "I like like apples."])
def test_extra_words_are_not_held_against_their_neighbours(ready, said):
    found = ready.assess(text="I like apples.", **spoken(said))
    assert found.extra_words and not any(word.added for word in found.words)


def test_an_article_that_was_left_out_is_omitted(ready):
    for said, error in (("She has big dog.", "omitted"), ("She has a big dog.", "none")):
        assert ready.assess(text="She has a big dog.", **spoken(said)).words[2].error == error


def test_wrong_stress_is_found_and_right_stress_is_not(ready):
    wrong, right = (
        ready.assess(text="This is my hotel.", **spoken(f"This is my [[{phones}]].")).words[-1]
        for phones in ("h'oUtEl", "hoUt'El")
    )
    assert [(syllable.stress_due, syllable.stress_heard) for syllable in wrong.syllables] == [(0, 1), (1, 0)]
    assert wrong.error == "mispronounced" and wrong.score <= 8 < right.score and right.error == "none"


def test_strictness_moves_the_verdicts_and_not_the_scores(ready):
    text = SAID.replace("matter", "madder").replace("Fail better", "Sail bitter")
    found = [ready.assess(RECORDING, text, strictness=level) for level in ("lenient", "normal", "strict")]
    phones = [[phone for word in one.words for phone in word.phones] for one in found]
    lenient, normal, strict = ({at for at, phone in enumerate(listed) if phone.wrong} for listed in phones)
    assert set() < lenient <= normal < strict
    assert len({(one.total, *(word.score for word in one.words)) for one in found}) == 1
    assert len({tuple((phone.score, phone.wrong_probability) for phone in listed) for listed in phones}) == 1
    assert found[2].words_correct_per_minute < found[0].words_correct_per_minute < found[0].words_per_minute


def test_tight_edges_hardly_change_a_single_word(ready, shared):
    samples, rate = soundfile.read(shared / "inputs/minimal-pair/c.flac")
    first, last = np.flatnonzero(abs(samples) > 0.02 * abs(samples).max())[[0, -1]]
    for text in ("sheep", "ship"):
        roomy, tight = (ready.assess(cut, text, sample_rate=rate) for cut in (samples, samples[first:last]))
        assert errors(tight) == errors(roomy) and 0 <= tight.words[0].start < tight.words[0].end <= tight.duration
        assert tight.words[0].score == pytest.approx(roomy.words[0].score, abs=2)


def test_another_word_altogether_is_not_taken_for_an_attempt(ready):
    for text in ("table", "dog", "elephant"):
        assert ready.assess(text=text, **spoken("sheep")).words[0].error == "omitted"


@pytest.mark.parametrize("pair", [("right", "light"), ("ship", "sheep"), ("I think so", "I sink so")])
def test_choose_decides_between_minimal_pairs(ready, pair):
    for said in pair:
        found = ready.choose(texts=pair, **spoken(said))
        assert found[said] > 0.7 and sum(found.values()) == pytest.approx(1)


def test_choose_hears_stress(ready):
    texts = ["insult{IH1 N S AH2 L T}", "insult{IH2 N S AH1 L T}"]
    for text, phones in zip(texts, ("'Ins,Vlt", ",Ins'Vlt"), strict=True):
        assert ready.choose(texts=texts, **spoken(f"[[{phones}]]"))[text] > 0.7


@pytest.mark.thorough
def test_a_long_unscripted_recording_rests_on_the_usual_transcript(ready):
    samples, rate = soundfile.read(RECORDING)
    long = np.concatenate([samples, np.zeros(15 * rate), samples])
    assert len(long) > 30 * rate
    assert ready.assess(long, sample_rate=rate, unscripted=True).text == ready.transcribe(long, sample_rate=rate).text


def test_choose_refuses_silence_and_a_text_with_no_word(ready):
    with pytest.raises(l2asr.UserError, match="silent"):
        ready.choose(np.zeros(16000), ["right", "light"], sample_rate=16000)
    with pytest.raises(l2asr.UserError, match="no word"):
        ready.choose(RECORDING, ["right", "..."])


def test_a_model_with_no_diagnoser_still_gives_verdicts_and_chooses(tmp_path):
    save_bundle(replace(load_bundle(READY_MODEL), diagnoser=None), tmp_path / "model")
    model, changed = l2asr.Model(tmp_path / "model"), SAID.replace("Fail better", "Sail better")
    word = model.assess(RECORDING, changed).words[-2]
    assert (word.error, word.phones[0].heard, word.phones[0].wrong_probability) == ("mispronounced", "F", None)
    assert model.choose(RECORDING, [SAID, changed, "Try."])[SAID] > 0.8


@pytest.mark.thorough
def test_the_verdicts_on_a_real_learner_agree_with_the_annotators(shared, tmp_path):
    """A guard, on 50 recordings of a dev speaker, a little below the real figures."""
    corpus = shared / "corpora/L2-ARCTIC"
    (tmp_path / "NJS").symlink_to(corpus / "NJS")
    (tmp_path / "phones.tsv").write_text("".join((corpus / "phones.tsv").read_text().splitlines(keepends=True)[:51]))
    command = [
        sys.executable,
        Path(__file__).parents[2] / "benchmarks/diagnosis.py",
        "annotated",
        tmp_path,
        "--nj",
        "1",
    ]
    printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert float(re.search(r"^normal: precision ([\d.]+)", printed, re.MULTILINE)[1]) > 0.6
    assert float(re.search(r"^strict: .* F1 ([\d.]+)", printed, re.MULTILINE)[1]) > 0.45
    assert re.search(r"^NJS: [345] of the first habits", printed, re.MULTILINE)
