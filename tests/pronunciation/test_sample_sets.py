"""Sets for a sample. The demo's speech is synthetic, so its tests show only that the code works."""

import csv
import itertools
import json
import re
import shutil
from dataclasses import replace

import numpy as np
import pytest

from l2asr._formats.tables import read_table, read_transcripts
from l2asr._formats.versioned import write_json
from l2asr._recipe.corpus.demo.accent import PLANTED_PAIRS
from l2asr._recipe.decoding.scoring import LM_WEIGHTS, _lm_weights, search_advice
from l2asr._recipe.pronunciation.sample.contrasts import Contrasts, best_fits
from l2asr._recipe.pronunciation.sample.merging import MergeOptions, candidate_sets, find_merges, forecast, mismatch
from l2asr._recipe.pronunciation.sample.variants import choices_of, with_variants
from l2asr._runtime.decoding.sentences import word_errors
from l2asr._runtime.graphs.dictionary import Dictionary, Pronunciation
from phoneme_set import PhonemeSet

PHONEMES = ["a", "b", "c", "d", "e"]
OPTIONS = MergeOptions(least_loss=0.35, least_excess=0.2, least_mismatch=0.01, most_merges=14, candidates=3)
ROWS = "set", "variants", "adapted", "set_adapted", "variants_adapted"
PLANTED = set(map(frozenset, PLANTED_PAIRS))


def contrasts(tokens=90, **counts):
    """ab=50: b's model fits 50 of a's tokens better. Ten tokens are added to each phoneme, so that is 50%."""
    beaten = np.zeros((5, 5))
    for (due, other), count in counts.items():
        beaten[PHONEMES.index(due), PHONEMES.index(other)] = count
    return Contrasts(np.full(5, float(tokens)), beaten)


@pytest.mark.parametrize("frames", [3, 4, 9])
def test_the_best_division_among_states_is_that_of_brute_force(frames):
    scores = np.random.default_rng(frames).normal(size=(frames, 4, 3))
    divisions = [
        scores[:first, :, 0].sum(0) + scores[first:second, :, 1].sum(0) + scores[second:, :, 2].sum(0)
        for first, second in itertools.combinations(range(1, frames), 2)
    ]
    assert best_fits(scores) == pytest.approx(np.max(divisions, axis=0))


def test_only_what_the_sample_loses_beyond_the_training_speech_is_merged():
    training, sample = contrasts(ab=10, de=80), contrasts(ab=50, ba=30, bc=60, de=90, cd=30)
    # b and c would bring a and c together, which are kept apart; d and e are lost in training too.
    assert find_merges(training, sample, OPTIONS) == [(0, 1)]
    assert mismatch(training, sample, [(0, 1)]) == pytest.approx((0.4 + 0.3) / 5)
    assert find_merges(sample, sample, OPTIONS) == []
    assert find_merges(training, sample, replace(OPTIONS, least_mismatch=0.15)) == []


def test_a_rare_phoneme_and_a_garbled_one_lose_no_contrast():
    assert find_merges(contrasts(), contrasts(2, ab=2), OPTIONS) == []
    garbled = contrasts(ab=70, ac=60, ad=60, ae=60)
    assert garbled.loss[0] == pytest.approx([0, 0.1, 0, 0, 0])
    assert find_merges(contrasts(), garbled, OPTIONS) == []


@pytest.mark.parametrize(
    ("share", "error_rate", "merges", "phones", "said"),
    [
        (0, 0.2, 0, 20, "too few"),
        (0, 0.2, 0, 5000, "hardly more"),
        (0.05, 0.7, 6, 5000, "other causes"),
        (0.05, 0.1, 6, 5000, "is likely"),
    ],
)
def test_the_forecast_claims_no_more_than_the_sample_shows(share, error_rate, merges, phones, said):
    assert said in forecast(share, error_rate, merges, phones)


def test_a_search_far_below_the_tuned_weight_is_named_and_a_higher_one_widens_the_grid(tmp_path):
    write_json(tmp_path / "decoding.json", "decoding report", {"lm_weight": 21.0})
    assert "--set sat.lm_weight=46" in search_advice(tmp_path, 46, "sat")
    assert not search_advice(tmp_path, 38, "sat")
    assert _lm_weights({"lm_weight": 21.0}) == _lm_weights({}) == LM_WEIGHTS
    assert _lm_weights({"lm_weight": 46.0})[-3:] == (55, 66, 80)


def test_candidates_are_nested():
    sets = candidate_sets(PHONEMES, [(0, 1), (3, 4), (1, 2)], 2)
    assert [list(each.clusters) for each in sets] == [["a+b", "c", "d+e"], ["a+b+c", "d+e"]]
    assert candidate_sets(PHONEMES, [], 3) == []


def test_variants_by_hand():
    merged = PhonemeSet({"a+b": ["a", "b"], "c": ["c"]})
    dictionary = Dictionary([Pronunciation("ACA", ("a", "c", "a"), 0.5)], PHONEMES)
    found = with_variants(dictionary, choices_of(PHONEMES, contrasts(ab=80), merged)).pronunciations
    expected = {"bcb": 0.5, "acb": 0.125, "bca": 0.125, "aca": 0.03125}
    assert {"".join(entry.phones): entry.probability for entry in found} == expected


def merges_in(work):
    return set(map(frozenset, json.loads((work / "exp/sample_sets/forecast.json").read_text())["merges"]))


def test_the_demos_rows_and_the_controls_dev_figure(demo):
    assert len(merges_in(demo) & PLANTED) >= 3
    with (demo / "exp/results.csv").open(encoding="utf-8-sig") as stream:
        rows = {row["system"]: row for row in csv.DictReader(stream) if row["set"] == "dev"}
    assert {rows[f"sample_{name}"]["baseline"] for name in ROWS} == {"canonical"}
    # A model that had heard the dev speech it is scored on would make almost no errors.
    assert int(rows["sample_adapted"]["errors"]) > int(rows["canonical"]["errors"]) / 3
    assert "Contrasts in the sample" in (demo / "exp/report.html").read_text()


def test_the_designer_finds_the_planted_confusions(full_demo):
    assert len(merges_in(full_demo) & PLANTED) >= 6


def test_a_users_sample_needs_no_transcripts_and_may_not_hold_test_speech(demo, command, tmp_path):
    work = shutil.copytree(demo, tmp_path / "work")
    learners = work / "data/local/demo/learner"
    for speaker in read_table(work / "data/dev/spk2utt"):
        shutil.copytree(learners / speaker, tmp_path / "sample" / speaker)
    options = ["--work-dir", work, "--stage", 5, "--stop-stage", 5, "--set", f"sample.speech_dir={tmp_path}/sample"]
    assert "sample.transcribed=no" in command("run.sh", *options, ok=False).stderr
    told = command("run.sh", *options, "--set", "sample.transcribed=no").stderr
    assert "% lost in the sample" in told and merges_in(work) & PLANTED
    shutil.copytree(learners / min(read_table(work / "data/test/spk2utt")), tmp_path / "sample/more")
    assert "recordings of the test set" in command("run.sh", *options, ok=False).stderr


def test_a_samples_faults_are_told_by_the_name_of_its_sheet(demo, command, tmp_path):
    recordings = list(read_table(demo / "data/dev/wav.scp").values())[:2]
    sheet = tmp_path / "sheet.csv"
    arguments = "local/sample.py", sheet, demo / "data/test", tmp_path / "out"
    sheet.write_text(f"audio,speaker,transcript\n{demo / recordings[0]},a,\n{demo / recordings[1]},a,\n")
    assert f"{sheet}: every transcript is empty" in command(*arguments, ok=False).stderr
    sheet.write_text(sheet.read_text().rstrip() + "Go west.\n")
    assert re.search(rf"{sheet}: .* is without words", command(*arguments).stderr)


def test_an_adapted_model_searches_again_where_the_lm_weight_was_too_high(demo, command, tmp_path):
    said = read_transcripts(demo / "data/dev/text")
    inputs = "--sample feats/sat/dev --dev feats/sat/dev --lang data/lang_counted --model exp/canonical"
    inputs += " --graph exp/canonical/graph --set sat.lm_weight=400 --set decode.beam=4 --set decode.retry_beam=0"

    def errors(shares):
        out = tmp_path / f"shares{shares}"
        command(
            "steps/adapt_to_sample.py", *inputs.split(), f"--set=sample.search_shares={shares}", "--out", out, cwd=demo
        )
        return sum(word_errors(said[name], words) for name, words in read_transcripts(out / "dev.txt").items())

    assert errors("0.1") < 0.8 * errors("")
