import csv

import pytest

from l2asr import read_results
from l2asr._errors import UserError
from l2asr._formats.tables import write_table
from l2asr._recipe.reports.results import load_work_dir
from l2asr._recipe.reports.verdict import verdicts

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


def verdict(work):
    return " ".join(verdicts(load_work_dir(work.finish())))


@pytest.mark.parametrize(
    ("on_test", "outcome"),
    [(BETTER, "helped"), (WORSE, "did harm"), (NEARLY, "gave no significant gain over it"), (BASE, "did not help")],
)
def test_the_verdict_chooses_on_dev_and_judges_on_test_against_the_control(work_dir, on_test, outcome):
    work = work_dir()
    work.system("canonical", dev=WORSE, test=[10, 10, 10, 9])
    work.system("set25", "canonical", dev=NEARLY, test=[0, 0, 0, 0])
    work.system("multi_rescored", "canonical", dev=BETTER, test=on_test)
    work.system("grapheme", "canonical", dev=[0, 0, 0, 0], test=BETTER)
    work.system("control", "canonical", dev=BASE, test=BASE)
    said = verdict(work)
    assert said.index("set25 alone beats canonical") < said.index("multi_rescored, the best use")
    assert said.endswith(f"So the phoneme sets {outcome}.")


def test_without_a_control_the_sets_never_helped(work_dir):
    work = work_dir()
    work.system("tri", dev=BASE)
    assert not verdict(work)
    work.system("set25", "tri", dev=WORSE)
    work.system("set28", "tri", dev=BETTER)
    work.system("neural_control", "tri", dev=WORSE)
    said = verdict(work)
    assert "set25 alone loses to tri" in said and "set28 alone beats tri" in said and "on dev only" in said
    assert "There is no control" in said and "sets helped." not in said


def test_one_speaker_gives_no_judgement_either_way(work_dir):
    work = work_dir()
    write_table(work.path / "data/dev/utt2spk", {f"u{at}": "s0" for at in range(4)})
    work.system("control", dev=BASE)
    work.system("set28", "control", dev=WORSE)
    said = verdict(work)
    assert "set28 alone cannot be judged against control (+65.0%, too few speakers to test)" in said
    assert said.endswith("So the phoneme sets cannot be judged here.")


def test_a_gain_that_is_significant_alone_is_not_among_many(work_dir):
    work = work_dir()
    work.system("control", dev=BASE)
    work.system("set28", "control", dev=[2, 4, 4, 4])  # p = 0.031, that of six coins
    assert verdict(work).endswith("sets helped.")
    for name in "abcd":
        work.system(name, "control", dev=NEARLY)
    assert verdict(work).endswith("no significant gain over it.")
    (row,) = read_results(work.path).query("system == 'set28'").itertuples()
    assert row.p_corrected == pytest.approx(5 * row.p, rel=0.01)


def test_seeds_give_a_mean_and_a_spread_and_the_test_allows_for_it(work_dir, capsys):
    """The first training gains for every speaker alike, and the others show that this was its luck."""
    work = work_dir(settings={"seeds.count": 3})
    trainings = [work, work_dir("work/seeds/2"), work_dir("work/seeds/3")]
    for training, errors in zip(trainings, (BETTER, BASE, [5, 6, 7, 5]), strict=True):
        training.system("control", dev=BASE)
        training.system("set28", "control", dev=errors)
    work.system("once", "set28", dev=BASE)
    assert verdict(work).endswith("sets helped.")  # until the repeats have finished
    for training in trainings[1:]:
        training.finish()
    assert verdict(work).endswith("no significant gain over it.")
    table = read_results(work.path).set_index("system")
    assert table.loc["set28", ["seeds", "wer", "wer_mean", "wer_sd"]].tolist() == [3, 17.5, 41.67, 21.26]
    assert table.loc["once", ["seeds", "difference"]].tolist() == [1, 8.33]
    assert "41.67  21.26" in capsys.readouterr().out


def test_the_run_says_what_its_word_list_knows(work_dir, capsys):
    work = work_dir()
    work.system("tri", dev=BASE)
    for name, text in (("corpus/lm/text", "u ONE TWO THREE"), ("dict/lexicon.txt", "ONE a\nTWO a\nTHREE a\nTEN a")):
        (work.path / "data/local" / name).parent.mkdir(exist_ok=True)
        (work.path / "data/local" / name).write_text(text)
    work.finish()
    printed = " ".join(capsys.readouterr().out.split())
    assert "lacks 60.0% of dev. With the training words alone, 70.0% of dev would be unknown" in printed
    assert read_results(work.path)["unseen_words"].tolist() == [70]


def test_a_damaged_result_keeps_the_old_table(work_dir):
    work = work_dir()
    folder = work.system("tri", dev=BASE)
    table = (work.finish() / "exp/results.csv").read_bytes()
    (folder / "result.json").write_text("{")
    with pytest.raises(UserError, match="result.json"):
        work.finish()
    assert (work.path / "exp/results.csv").read_bytes() == table
