"""The demo, through the real run.sh. Its speech is synthetic: these tests show only that the code works."""

import csv
import json
import shutil

import pytest

from l2asr._formats.phoneme_sets import read_phoneme_set
from l2asr._formats.tables import read_table, read_transcripts
from l2asr._recipe.reports.wer import count_errors
from l2asr._runtime.graphs.dictionary import Dictionary

STAGES = {"mono": 3, "tri": 4, "lda": 4, "sat": 4, "set25": 6, "set28": 6, "set32": 6, "multi": 7}
STAGES |= {"canonical": 6, "multi_rescored": 8, "neural": 10, "neural_rescored": 10, "best_gmm": 10, "best": 10}


def table(work):
    with (work / "exp/results.csv").open(encoding="utf-8-sig") as stream:
        return {(row["system"], row["set"]): row for row in csv.DictReader(stream)}


@pytest.fixture
def copy(demo, tmp_path):
    return shutil.copytree(demo, tmp_path / "moved work")


@pytest.mark.parametrize("name", ["dev", "test"])
def test_each_row_follows_from_its_hypotheses(demo, name):
    references = read_transcripts(demo / "data" / name / "text")
    for system, stage in STAGES.items():
        row = table(demo)[system, name]
        hypotheses = read_transcripts(demo / row["hyp"])
        assert hypotheses.keys() == references.keys()
        assert int(row["errors"]) == sum(count_errors(references[u], hypotheses[u]).total for u in references)
        assert (int(row["stage"]), row["lm"]) == (stage, "open")
    assert {table(demo)[system, name]["baseline"] for system in ("set25", "multi", "multi_rescored")} == {"canonical"}


def test_every_system_recognises_and_the_ready_model_stands_beside_the_best(full_demo):
    rows = table(full_demo)
    assert max(float(row["wer"]) for (system, _), row in rows.items() if system in STAGES) < 45  # `native` has over 55
    assert rows["ready", "test"]["baseline"] == "best"


def test_best_is_chosen_on_dev_alone(demo):
    rows = table(demo)
    chosen = json.loads((demo / "exp/best/result.json").read_text())["notes"]["chosen"]
    trained = [int(row["errors"]) for (system, name), row in rows.items() if name == "dev"]
    assert int(rows[chosen, "dev"]["errors"]) == min(trained)
    assert all(rows["best", name]["errors"] == rows[chosen, name]["errors"] for name in ("dev", "test"))


@pytest.mark.thorough
def test_the_thesiss_designer_merges_confusions_that_are_planted_in_training(command, tmp_path):
    settings = "demo.training_habits=1", "demo.train_speakers=32", "front_end.score_earlier=no", "sample.enabled=no"
    command("run.sh", "--work-dir", tmp_path / "work", "--stop-stage", 5, *(f"--set={each}" for each in settings))
    rewrite = read_phoneme_set(tmp_path / "work/exp/sets/set32.txt").rewrite
    for first, second in (("L", "R"), ("B", "V"), ("S", "TH")):
        assert rewrite([first]) == rewrite([second])


def test_each_utterance_records_one_set(demo):
    for system in ("multi", "multi_rescored"):
        sets = read_table(demo / "exp" / system / "score/test.sets")
        assert sets.keys() == read_table(demo / "data/test/text").keys()
        assert len(set(sets.values())) > 1 and set(sets.values()) <= {"set25", "set28", "set32", "shared"}


def test_counted_probabilities_show_that_synthetic_speech_has_few_pauses(demo):
    entries = Dictionary.read(demo / "data/lang_counted/dictionary.json").pronunciations
    assert sum(entry.silence_after for entry in entries) / len(entries) < 0.3
    assert {entry.word for entry in entries if entry.probability == 1} == {entry.word for entry in entries}
    assert min(entry.probability for entry in entries) < 0.5


def test_stage_5_goes_on_from_the_earlier_stages_and_names_a_stale_one(copy, command):
    def run(*options, ok=True):
        return command("run.sh", "--work-dir", copy, "--stage", 5, "--stop-stage", 5, *options, ok=ok).stderr

    made = (copy / "exp/sat/step.json").stat().st_mtime_ns
    assert "exp/sets" in run("--set", "design.acoustic_weight=0")
    assert (copy / "exp/sat/step.json").stat().st_mtime_ns == made
    assert ("sat", "dev") in table(copy) and ("set25", "dev") not in table(copy), "stale systems leave the table"
    message = run("--set", "tri.leaves=150", ok=False)
    assert "--stage 4" in message and "tri.leaves" in message
    shutil.rmtree(copy / "feats/mfcc/dev")
    assert "--stage 2" in run(ok=False)
