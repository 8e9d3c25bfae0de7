import subprocess
import sys

import pandas as pd
import pytest

import l2asr


@pytest.fixture
def two_runs(work_dir):
    first, second = work_dir("a"), work_dir("b", settings={"lm.condition": "prompts"})
    first.system("tri", dev=[4, 5, 6, 5], test=[1, 0, 0])
    first.system("set28", "tri", stage=6, dev=[3, 3, 3, 3])
    second.system("tri", dev=[0, 1, 0, 1])
    return first.finish(), second.finish()


def test_there_is_a_row_for_each_work_directory_system_and_set(two_runs):
    first, second = map(str, two_runs)
    table = l2asr.read_results(iter(two_runs))
    assert table[["work_dir", "system", "set", "lm", "errors", "del", "wer"]].to_numpy().tolist() == [
        [first, "tri", "dev", "open", 20, 0, 50.0],
        [first, "tri", "test", "open", 11, 10, 27.5],
        [first, "set28", "dev", "open", 12, 0, 30.0],
        [second, "tri", "dev", "prompts", 2, 0, 5.0],
    ]
    # The differences 1, 2, 3, 2 give t = 4.90 on 3 degrees of freedom.
    assert table.loc[2, ["baseline", "difference", "p"]].tolist() == ["tri", -20, 0.0163]
    assert table.drop(index=2)[["baseline", "difference", "p"]].isna().all(axis=None)


def test_one_path_gives_results_csv_with_the_same_types_even_in_empty_columns(two_runs):
    first, second = (l2asr.read_results(path) for path in (two_runs[0], str(two_runs[1])))
    pd.testing.assert_frame_equal(
        first.drop(columns="work_dir"), pd.read_csv(two_runs[0] / "exp/results.csv", dtype={"pretrained": "str"})
    )
    assert second.dtypes.equals(first.dtypes)


def test_a_name_like_a_formula_is_guarded_in_the_file_alone(work_dir):
    work = work_dir()
    work.system("=1+1", dev=[1, 1, 1, 1])
    assert l2asr.read_results(work.finish())["system"].tolist() == ["=1+1"]
    assert "\n'=1+1,4,dev," in (work.path / "exp/results.csv").read_text()


def test_a_bad_directory_is_named(two_runs, work_dir, tmp_path):
    with pytest.raises(l2asr.UserError, match="absent is not a work directory"):
        l2asr.read_results([two_runs[0], tmp_path / "absent"])
    with pytest.raises(l2asr.UserError, match="results.csv is not a work directory"):
        l2asr.read_results(two_runs[0] / "exp/results.csv")
    with pytest.raises(l2asr.UserError, match="early has no current system"):
        l2asr.read_results(work_dir("early").finish())
    with pytest.raises(l2asr.UserError, match="no work directory to read"):
        l2asr.read_results([])


def test_counting_errors_does_not_load_pandas():
    """Every step that decodes or scores would wait for it."""
    code = "import sys, l2asr._recipe.reports.wer; assert 'pandas' not in sys.modules"
    subprocess.run([sys.executable, "-c", code], check=True)
