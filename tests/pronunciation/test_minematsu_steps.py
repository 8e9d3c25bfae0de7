"""Both methods and both studies on the demo."""

import csv
import json
import shutil

import pytest

from l2asr._formats.tables import read_transcripts
from l2asr._formats.versioned import write_json
from l2asr._recipe.reports.wer import add_errors, count_errors

SETTINGS = {"L2ASR_SETTINGS": ".run/settings.json"}
LANG = "data/lang_counted"


def read(path):
    return json.loads(path.read_text(encoding="utf-8"))


def records(study):
    return {row[0]: dict(zip(study["columns"], row, strict=True)) for row in study["rows"]}


@pytest.fixture(scope="module")
def work(demo, command, tmp_path_factory):
    copy = shutil.copytree(demo, tmp_path_factory.mktemp("minematsu") / "work")
    command("run.sh", "--work-dir", copy, "--stage", 9, "--stop-stage", 9, "--set", "methods.names=grapheme parallel")
    return copy


@pytest.fixture(scope="module")
def table(work):
    with (work / "exp/results.csv").open(encoding="utf-8") as stream:
        return {(row["system"], row["set"]): row for row in csv.DictReader(stream)}


@pytest.fixture(scope="module")
def step(work, command):
    return lambda name, *arguments, **options: command(
        f"steps/{name}.py", "--nj", 1, *arguments, cwd=work, env=SETTINGS, **options
    )


@pytest.mark.parametrize("system, like", [("grapheme", "canonical"), ("parallel", "sat")])
def test_the_row_stands_beside_its_baseline(table, system, like):
    for name in ("dev", "test"):
        ours, baseline = table[system, name], table[like, name]
        assert (ours["baseline"], ours["words"]) == (like, baseline["words"])
        assert float(ours["wer"]) < float(baseline["wer"]) + 5


def test_better_paths_are_found_and_taken_with_no_transcript(work, step, table):
    """The learners' own triphones play the mother tongue beside their monophones, so the paths must win."""
    mono = "exp/front_end_mono"
    trained = ("feats/sat/train", LANG, mono)
    identity = {phoneme: [phoneme] for phoneme in read(work / "exp/parallel/map/map.json")["map"]}
    (work / "identity").mkdir()
    write_json(work / "identity/map.json", "phoneme map", {"map": identity})
    step("make_parallel_graph", LANG, "data/lm", mono, "identity", *trained, "exp/sat", "exp/own/graph")

    index = read(shutil.copytree(work / "feats/sat/dev", work / "blind") / "features.json")
    for shard in index["shards"]:
        shard["transcripts"] = [""] * len(shard["utterances"])
    (work / "blind/features.json").write_text(json.dumps(index), encoding="utf-8")
    step("decode_parallel", "blind", LANG, "exp/own/graph", mono, "exp/sat/decode_dev", "exp/own/decode")
    folds = read(work / "exp/own/decode/branches.json")["folds"]
    assert all(fold["p"] for fold in folds)
    utterances = [name for shard in index["shards"] for name in shard["utterances"]]
    assert sorted(name for fold in folds for name in fold["scored"]) == sorted(utterances)
    step("score", "data/dev", "exp/own/decode", "exp/own/score")
    references, found = (read_transcripts(work / path) for path in ("data/dev/text", "exp/own/score/dev.txt"))
    errors = add_errors(count_errors(words, found[name]) for name, words in references.items())
    assert errors.wer < float(table["sat", "dev"]["wer"]) + 8


def test_another_sets_first_pass_is_refused(step):
    inputs = ("feats/sat/dev", LANG, "exp/parallel/graph", "exp/sat", "exp/sat/decode_test")
    assert "other utterances" in step("decode_parallel", *inputs, "exp/wrong", ok=False).stderr


def test_table_6_orders_the_speakers_and_agrees_with_the_results(work, step, table):
    decoded = ("exp/sat/decode_dev", "exp/parallel/decode_dev", "exp/parallel/decode_dev")
    step("study_parallel", "data/dev", "feats/sat/dev", LANG, "exp/sat", *decoded, "exp/studies/parallel")
    rows, baseline = records(read(work / "exp/studies/parallel/study.json")), table["sat", "dev"]
    gop = [row["GOP, learners' model"] for row in rows.values()][:-4]
    assert len(gop) == len((work / "data/dev/spk2utt").read_text().splitlines())
    assert gop == sorted(gop) and gop[-1] < 0
    wrong = (int(baseline["sub"]) + int(baseline["del"])) / int(baseline["words"])
    assert rows["all"]["L2 %"] == pytest.approx(100 * (1 - wrong), abs=0.01)


def test_table_4_and_the_schwas_trees(work, step):
    inputs, out = ("data/dev", "feats/sat/train", "feats/sat/dev", LANG, "data/lm", "exp/sat"), "exp/studies/grapheme"
    step("study_grapheme", "--set", "study.quick=yes", "--set", "sat.iterations=2", *inputs, out)
    rows = records(read(work / out / "study.json"))
    assert rows["BL1"]["vowels"] < rows["theta=0.5"]["vowels"] < rows["full"]["vowels"]
    assert rows["BL1"]["grapheme questions"] == 0 < rows["full"]["grapheme questions"]
    step("show_trees", f"{out}/lang", out, "exp/trees")
    assert (work / "exp/trees/trees.txt").read_text().count("spelt") == rows["full"]["grapheme questions"]
    assert set(records(read(work / "exp/trees/study.json"))) == {1, 2, 3}
