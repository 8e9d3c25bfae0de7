import csv

import pytest

from l2asr._errors import UserError
from l2asr._reports.results import load_work_dir
from l2asr._reports.verdict import verdict

FIXED_COLUMNS = "system,stage,set,lm,baseline,wer,errors,words,sub,del,ins,hyp"
BASE, BETTER, WORSE, NEARLY = [4, 5, 6, 5], [1, 2, 2, 2], [7, 8, 9, 9], [5, 3, 6, 5]


def rows_of(path):
    return list(csv.reader(path.read_text().splitlines()))


def test_the_table_counts_a_missing_utterance_as_empty(work_dir, capsys):
    work = work_dir(settings={"lm.condition": "prompts"}, synthetic=True)
    work.system("tri", dev=BASE, test=[1, 0, 0])
    work.system("set28", "tri", stage=6, dev=BETTER)
    rows = rows_of(work.finish() / "exp/results.csv")
    assert [",".join(row[:12]) for row in rows] == [
        FIXED_COLUMNS,
        "tri,4,dev,prompts,,50.0,20,40,20,0,0,exp/tri/score/dev.txt",
        "tri,4,test,prompts,,27.5,11,40,1,10,0,exp/tri/score/test.txt",
        "set28,6,dev,prompts,tri,17.5,7,40,7,0,0,exp/set28/score/dev.txt",
    ]
    printed = capsys.readouterr().out
    assert "lm: prompts, synthetic speech" in printed and "-65.0%" in printed


def test_outputs_that_are_not_current_are_left_out(work_dir, capsys):
    work = work_dir()
    work.system("tri", dev=BASE)
    work.report()
    work.entries.pop()
    assert "WER by stage" not in work.report()
    (header,) = rows_of(work.path / "exp/results.csv")
    assert ",".join(header).startswith(FIXED_COLUMNS) and "No systems yet" in capsys.readouterr().out


def test_a_stages_times_add_up_and_its_peak_is_the_highest(work_dir):
    work = work_dir()
    work.entries.append(work.entries[0])
    rows = rows_of(work.finish() / "exp/costs.csv")
    assert rows[1] == ["0", "data/local/corpus", "2.0", "3.5", "10", "7"]
    assert rows[4:] == [["0", "total", "6.0", "10.5", "30", "7"]]


@pytest.mark.parametrize(
    ("on_test", "outcome"),
    [
        (BETTER, "helped:"),
        (WORSE, "did harm:"),
        (NEARLY, "gave no significant gain:"),
        (BASE, "did not help:"),
    ],
)
def test_the_verdict_chooses_on_dev_and_judges_on_test(work_dir, on_test, outcome):
    work = work_dir()
    work.system("tri", dev=BASE, test=BASE)
    work.system("set25", "tri", dev=NEARLY, test=[0, 0, 0, 0])
    work.system("set28", "tri", dev=BETTER, test=on_test)
    work.system("grapheme", "tri", dev=[0, 0, 0, 0], test=BETTER)
    assert f"sets {outcome} set28," in verdict(load_work_dir(work.finish()))


@pytest.mark.parametrize(
    ("control", "outcome"),
    [(WORSE, "beats"), (BETTER, "does not beat"), (BASE, "is not significantly better")],
)
def test_the_verdict_covers_the_control_and_says_when_only_dev_was_decoded(work_dir, control, outcome):
    work = work_dir()
    work.system("tri", dev=BASE)
    assert verdict(load_work_dir(work.finish())) is None
    work.system("multi_rescored", "tri", dev=NEARLY)
    work.system("control", "tri", dev=control)
    sentence = verdict(load_work_dir(work.finish()))
    assert f"; multi_rescored {outcome}" in sentence and "on dev only" in sentence


def test_a_damaged_result_keeps_the_old_table(work_dir):
    work = work_dir()
    folder = work.system("tri", dev=BASE)
    table = (work.finish() / "exp/results.csv").read_bytes()
    (folder / "result.json").write_text("{")
    with pytest.raises(UserError, match="result.json"):
        work.finish()
    assert (work.path / "exp/results.csv").read_bytes() == table
