import csv

from l2asr._formats.csv_out import write_csv


def test_formulas_become_text_and_numbers_stay(tmp_path):
    cells = ["=1+1", "+A1", "-A1", "@SUM(A1)", "\tx", " =1", "-1.5", -2, 'a,"b"', "a\r=1", None]
    write_csv(tmp_path / "out.csv", ["=h"], [cells])
    with (tmp_path / "out.csv").open(newline="", encoding="utf-8") as stream:
        assert list(csv.reader(stream)) == [
            ["'=h"],
            ["'=1+1", "'+A1", "'-A1", "'@SUM(A1)", "'\tx", "' =1", "-1.5", "-2", 'a,"b"', "a\n=1", ""],
        ]
