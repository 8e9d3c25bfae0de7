"""The method `adapted`, in the recipe."""

import csv
import shutil
import subprocess
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]


def test_all_the_ways_together_beat_the_native_model_on_the_planted_accent(full_demo, command, tmp_path):
    work = shutil.copytree(full_demo, tmp_path / "work", symlinks=True)
    ways = "pooled_roots l1_least_squares variant_classes map lm"
    settings = ["--set", "methods.names=adapted", "--set", f"adaptation.ways={ways}"]
    command("l2asr", "run", "--work-dir", work, "--stage", 9, "--stop-stage", 9, *settings)
    with (work / "exp/results.csv").open(encoding="utf-8-sig", newline="") as stream:
        rows = {row["system"]: row for row in csv.DictReader(stream) if row["set"] == "dev"}
    assert rows["adapted"]["baseline"] == "native"
    assert int(rows["adapted"]["errors"]) < int(rows["native"]["errors"])


def walk(script):
    start = 'set -eu; source egs/methods/native.sh; source egs/methods/adaptation.sh; step() { echo "$1"; }; '
    return subprocess.run(["bash", "-c", start + script], cwd=ROOT, capture_output=True, text=True, check=True)


def test_a_missing_corpus_skips_the_method_and_names_its_option():
    for native, option in (("", "--native-corpus-dir"), ("somewhere", "--l1-corpus-dir")):
        variables = f"L2ASR_MODE=run methods_native_dir={native} methods_l1_dir= adaptation_ways=(l1_fixed)"
        done = walk(f"{variables}; method_adapted")
        assert option in done.stderr
        assert not done.stdout


def test_a_survey_does_not_use_up_the_one_training_of_a_run():
    done = walk("for L2ASR_MODE in survey survey run run survey; do if is_due x; then echo $L2ASR_MODE; fi; done")
    assert done.stdout.split() == ["survey", "run"]
