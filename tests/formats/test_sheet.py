import datetime

import openpyxl
import pytest

from l2asr._errors import UserError
from l2asr._formats.numbers import parse_number
from l2asr._formats.sheet import Columns, read_sheet
from l2asr._runtime.inputs.learner_sheet import RECORDING_COLUMNS

COLUMNS = Columns({"audio": ("file",), "speaker": ("speakerid",), "transcript": ()}, ("audio", "speaker", "transcript"))
ROW = {"audio": "a.wav", "speaker": "007", "transcript": "Yes, please"}


def read(path, text=None):
    def stop(error):
        raise error

    if text is not None:
        path.write_text(text, encoding="utf-8")
    return read_sheet(path, COLUMNS, "auto", stop)


@pytest.mark.parametrize(
    "text",
    [
        'audio,speaker,transcript\na.wav,007,"Yes, please"',
        "sep=;\nClass 3B, spring;;\n;;\n AUDIO ;Speaker ID;Transcript (typed)\na.wav;007;Yes, please\n;;\n",
        'transcript\tnotes\tfile\tspeaker\nYes, please\t"loud\ta.wav\t007\n',
        '"audio", "speaker", "transcript",\n"a.wav", "007", "Yes, please",\n',
    ],
)
def test_saved_forms_agree(tmp_path, text):
    assert [row for _, row in read(tmp_path / "s.csv", text)] == [ROW]


def test_a_line_break_in_a_cell(tmp_path):
    rows = read(tmp_path / "s.csv", 'audio,speaker,transcript\na.wav,1,"Yes,\nplease"\nb.wav,1,No\n')
    assert [(line, row["transcript"]) for line, row in rows] == [(2, "Yes,\nplease"), (4, "No")]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("audio,speaker,transcript\na.wav,1,Yes, please\n", ":2: the row has 4 cells"),
        ('audio,speaker,transcript\na.wav,1,"Yes\nb.wav,1,No"\n', ":2: a quotation mark"),
        ('audio,speaker,transcript\na.wav,1,"Yes\n', ":2: a quotation mark"),
        ("audio,who,transcript\n", ":1: no header names the column speaker"),
        ("audio,speaker,transcript,Speaker\n", "could both be"),
        ("", "no header"),
    ],
)
def test_ambiguity_is_refused(tmp_path, text, cause):
    with pytest.raises(UserError, match=cause):
        read(tmp_path / "s.csv", text)


def test_workbooks(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["About this file"])
    sheet = book.create_sheet("data")
    for row in (["Title"], [], list(ROW), ["a.wav", 7, "Yes, please"]):
        sheet.append(row)
    sheet["B4"].number_format = "000"
    book.save(tmp_path / "s.xlsx")
    assert read(tmp_path / "s.xlsx") == [(4, ROW)]
    sheet["B4"] = datetime.date(2024, 1, 2)
    sheet["B4"].number_format = "d-mmm"
    book.save(tmp_path / "s.xlsx")
    with pytest.raises(UserError, match=":4: .*speaker into a date"):
        read(tmp_path / "s.xlsx")
    (tmp_path / "s.xlsx").write_bytes((tmp_path / "s.xlsx").read_bytes()[:300])
    with pytest.raises(UserError, match="damaged"):
        read(tmp_path / "s.xlsx")


def test_only_prose_keeps_a_cells_currency(tmp_path):
    book = openpyxl.Workbook()
    for row in (list(ROW), ["a.wav", 1234, 12.5]):
        book.active.append(row)
    book.active["B2"].number_format = book.active["C2"].number_format = '"$"#,##0.00'
    book.save(tmp_path / "s.xlsx")
    ((_, row),) = read_sheet(tmp_path / "s.xlsx", RECORDING_COLUMNS, "auto", pytest.fail)
    assert (row["speaker"], row["transcript"]) == ("1234", "$12.50")


def test_numbers():
    assert [parse_number(text) for text in ("3,5", " ７２０ ", "0,125", "N/A", "")] == [
        3.5,
        720,
        0.125,
        None,
        None,
    ]
    for text in ("1,234", "good", "1e999"):
        with pytest.raises(ValueError, match=text):
            parse_number(text)
