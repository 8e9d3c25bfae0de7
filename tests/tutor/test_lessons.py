"""Lesson sheets, and the lasting keys of their questions."""

import csv
import datetime
import random
import re
from pathlib import Path

import openpyxl
import pytest

from l2asr import UserError
from l2asr._formats.cell_formats import shown_moment, shown_number
from l2asr._formats.csv_out import csv_text, without_guard
from l2asr._paths import LESSONS
from l2asr._recipe.reports.feedback import Feedback, count_feedback
from l2asr._runtime.inputs.lesson import read_lessons, write_lesson
from l2asr._runtime.text.normalise import normalise
from l2asr._serving.guard import allowed_names, refusal

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
HEADER = "scenario,question,hint,expression,grade,comment\n"
COLUMNS = HEADER.strip().split(",")
SHARED = Path(__file__).parents[3] / "shared/inputs/lesson-sheets"


def read(*paths):
    return read_lessons(list(paths), "auto", english=True)


@pytest.fixture
def lesson(tmp_path):
    def from_text(text, encoding="utf-8"):
        (tmp_path / "l.csv").write_text(text, encoding)
        return read(tmp_path / "l.csv")

    return from_text


def workbook(path, **sheets):
    """A cell is a value, or a value with its format."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        sheet.sheet_state = "hidden" if title == "hidden" else "visible"
        for row, cells in enumerate(rows, 1):
            for column, cell in enumerate(cells, 1):
                value, code = cell if isinstance(cell, tuple) else (cell, "General")
                sheet.cell(row, column, value).number_format = code
    book.save(path / "l.xlsx")
    return path / "l.xlsx"


def test_each_lesson_has_ten_prompts_with_five_hints_and_commented_wrong_answers(tmp_path):
    for path in LESSONS:
        prompts = read(path)
        assert len(prompts) >= 10 and {prompt.scenario for prompt in prompts} == {path.stem.title()}
        for prompt in prompts:
            wrong = [each for each in prompt.expressions if not each.is_right]
            assert set(prompt.hints) == {"en", "es", "ja", "ko", "zh"} and wrong and all(each.comment for each in wrong)
            cue = " ".join(normalise(prompt.hints["en"]))
            assert not any(" ".join(each.words) in cue for each in prompt.expressions)
    write_lesson(tmp_path / "all.csv", read(*LESSONS))
    assert read(tmp_path) == read(*LESSONS)


def test_a_workbook_with_merged_cells_and_one_question_under_two_hints(tmp_path):
    book = openpyxl.Workbook()
    rows = [["Cafe", "Yes?", "水", "Water.", 5], [None, None, None, "A water", 3], [None, "Yes?", "茶", "2 teas", 4]]
    for row in [["Topic", "Question", "Korean hint", "Answer", "Grade"], *rows, ["Cafe", "Yes?", "水", "Watery", 1]]:
        book.active.append(row)
    book.active.merge_cells("A2:A4")
    book.save(tmp_path / "cafe.xlsx")
    found = [(prompt.hints, [each.words for each in prompt.expressions]) for prompt in read(tmp_path / "cafe.xlsx")]
    assert found == [({"ko": "水"}, [("WATER",), ("A", "WATER"), ("WATERY",)]), ({"ko": "茶"}, [("TWO", "TEAS")])]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("", "no rows below the header"),
        ("S,Q,H,Yes,6,", "l.csv:2: the grade is '6'"),
        ("S,Q,H,Yes,5,\n,,,No,good,", "l.csv:3: the grade is 'good'"),
        ('S,Q,H,Yes,5,"a\nb\nc"\n\n,,,No,7,', "l.csv:4: the grade is '7'"),
        ('S,Q,H,Yes,5,"Good\n,,,No,3,Bad"', "l.csv:2: a quotation mark is not closed"),
        ("S,Q,H,Yes,5,#NAME?", "l.csv:2: the spreadsheet has taken the comment for a formula"),
        ("S,Q,H,Yes,3,", "l.csv:2: the question 'Q' has no right answer"),
        ("S,Q,H,?!,5,", "has 0 words"),
        (",Q,H,Yes,5,", "no scenario"),
        ("S,Q,H,Yes,5,\nT,,,No,5,", "l.csv:3: the scenario 'T' begins with no question"),
        ("S,Q,H,Yes,5,\n,,,yes!,2,", "l.csv:3: 'yes!' has the same words as 'Yes'"),
    ],
)
def test_a_faulty_lesson_names_its_line(tmp_path, rows, message):
    (tmp_path / "l.csv").write_text(HEADER + rows)
    with pytest.raises(UserError, match=message):
        read(tmp_path / "l.csv")


@pytest.mark.skipif(not SHARED.exists(), reason="needs ../shared")
def test_the_sheets_that_a_teacher_brought():
    def texts(name):
        return [each.text for prompt in read(SHARED / name) for each in prompt.expressions]

    assert read(SHARED / "hintjp.csv")[0].hints == {"ja": "月曜日"}
    assert read(SHARED / "ml_list.csv")[0].expressions[0].comment.endswith("Sunday\nat: noon,night,six,seven")
    assert texts("cur.xlsx") == ["$12.50", "20%", "¥1,500"]
    assert {" ".join(normalise(text)) for text in texts("yen.csv")} == {"IT IS FIVE HUNDRED YEN"}
    assert [len(prompt.expressions) for prompt in read(SHARED / "case.csv")] == [2, 2]
    with pytest.raises(UserError, match="multiline.csv:3: the grade"):
        read(SHARED / "multiline.csv")


@pytest.mark.parametrize(
    "comment", ["on: a,b,c,d,e,f,g\nat: h,i,j,k,l,m,n", "1,2,3,4,5\n6,7,8,9,10", "See\nabc.com,\nx"]
)
def test_a_list_in_a_comment_is_no_row(lesson, comment):
    assert lesson(f'{HEADER}S,Q,H,Yes,5,"{comment}"')[0].expressions[0].comment == comment


def test_no_column_is_dropped_in_silence(lesson):
    header = "scenario,question,Hint (Japanese),hint_kr,hint_tl,expression,grade,comment,feedback,,empty\n"
    with pytest.warns(UserWarning) as caught:
        (prompt,) = lesson(header + "S,Q,はい,네,Oo,Yes,5,Good,Fine,stray,")
    named = [re.search("l.csv:1: the column (.*) is not read", str(each.message))[1] for each in caught]
    assert prompt.hints == {"ja": "はい", "ko": "네"} and named == ["'hint_tl'", "'feedback'", "J, which has no name,"]


def test_each_worksheet_is_read_or_named(tmp_path):
    week1, week2 = [COLUMNS, ["Cafe", "Tea?", "", "Yes", 5]], [["Title"], COLUMNS, ["CAFE", "Milk?", "", "No", 5]]
    with pytest.warns(UserWarning) as caught:
        prompts = read(workbook(tmp_path, w1=week1, notes=[["To do"]], w2=week2, hidden=week1, w3=[COLUMNS], blank=[]))
    assert [(prompt.scenario, prompt.question) for prompt in prompts] == [("Cafe", "Tea?"), ("Cafe", "Milk?")]
    assert [re.search(r"xlsx\[(\w+)\]", str(each.message))[1] for each in caught] == ["notes", "hidden", "w3"]
    with pytest.raises(UserError, match=r"(?s)l.xlsx\[w2\]:4: .*comment for a formula.*\[w2\]:5: the grade is '9'"):
        read(workbook(tmp_path, w1=week1, w2=[*week2, ["", "", "", "Nope", 3, "=good"], ["", "", "", "Nah", 9]]))


def test_cells_are_read_as_shown_but_a_grade_is_its_value(tmp_path):
    cells = ["S", "When?", (datetime.date(2024, 5, 3), "mm-dd-yy"), (datetime.time(19, 30), "h:mm AM/PM"), (5, "0.0%")]
    (prompt,) = read(workbook(tmp_path, only=[COLUMNS, cells]))
    assert (prompt.hints[""], prompt.model_answer.text, prompt.model_answer.grade) == ("May 3, 2024", "7:30 PM", 5)
    with pytest.warns(UserWarning, match="l.xlsx:2: the expression is read as '2-Jan'"):
        read(workbook(tmp_path, only=[COLUMNS, ["S", "Q", "", (datetime.date(2024, 1, 2), "d-mmm"), 5]]))


@pytest.mark.parametrize(
    ("value", "code", "shown"),
    [
        (1234.5, '_("$"* #,##0.00_);_("$"* \\(#,##0.00\\);_("$"* "-"??_);_(@_)', "$1,234.50"),
        (1500, "[$¥-411]#,##0;[Red]\\-[$¥-411]#,##0", "¥1,500"),
        (-3, "[$£-809]#,##0.00;[Red]\\-[$£-809]#,##0.00", "-£3.00"),
        (2.5, "#,##0.00\\ [$€-407]", "2.50 €"),
        (2.675, "0.00", "2.68"),
        (0.075, "0.0%", "7.5%"),
        (0.1 + 0.2, "General", "0.3"),
        (100, "General", "100"),
        (500, 'General"円"', "500円"),
        (7, "000", "007"),
        (2.5, '0.## "km"', "2.5 km"),
        (1.5, "# ?/?", "1 1/2"),
        (9012345678, "000\\-0000\\-0000", "090-1234-5678"),
        (datetime.time(7, 5), "h:mm", "7:05"),
        (datetime.time(0, 5, 9), "[$-409]hh:mm:ss\\ AM/PM;@", "12:05:09 AM"),
        (datetime.timedelta(hours=25, minutes=30), "[h]:mm", "25:30"),
        (datetime.date(2024, 5, 3), "[$-F800]dddd\\,\\ mmmm\\ dd\\,\\ yyyy", "Friday, May 03, 2024"),
        (datetime.datetime(2024, 6, 3, 9, 7), "yyyy/m/d h:mm", "2024/6/3 9:07"),
        (datetime.date(2024, 6, 3), 'm"月"d"日"', "6月3日"),
    ],
)
def test_format_codes(value, code, shown):
    assert (shown_number if isinstance(value, int | float) else shown_moment)(value, code) == shown


def test_no_format_code_breaks_the_reader():
    rng, parts = random.Random(0), [*'#0?,.%/;"\\[]_*$ @Ehmdys-1', "General", "AM/PM", "[h]", "[$€-407]"]
    for code in ("".join(rng.choices(parts, k=rng.randrange(9))) for _ in range(1500)):
        assert isinstance(shown_number(rng.choice([0, -2.5, 1e-9, 1e300, 12345]), code), str)
        assert isinstance(shown_moment(rng.choice([datetime.time(7), datetime.timedelta(-1)]), code), str)


def test_a_backslash_before_a_price_is_the_sheets_currency(lesson):
    assert lesson(HEADER + "S,Is it \\300?,いくらですか,Yes,5,", "cp932")[0].question == "Is it ¥300?"
    assert lesson(HEADER + "S,Q,얼마예요,\\300,5,")[0].model_answer.words == ("THREE", "HUNDRED", "WON")
    with pytest.warns(UserWarning, match="l.csv:2: the backslash"):
        assert lesson(HEADER + "S,Q,H,\\300,5,")[0].model_answer.text == "¥300"


def test_text_that_looks_like_a_formula_reads_back_the_same(lesson, tmp_path):
    comments = ["- Good", "+s", "=fine", "@home", "'Cause", "'-ed' is past", "-ed' is", "-5"]
    prompts = lesson(HEADER + "".join(f"S,Q{at},- hint,Yes,5,{text}\n" for at, text in enumerate(comments)))
    write_lesson(tmp_path / "again.csv", prompts)
    assert [prompt.model_answer.comment for prompt in prompts] == comments and read(tmp_path / "again.csv") == prompts
    rng = random.Random(0)
    for text in ("".join(rng.choices("''--=+a1 ", k=rng.randrange(1, 7))).strip() for _ in range(3000)):
        cell = next(csv.reader([csv_text([text, ""], [])]))[0]
        assert without_guard(cell) == text and not re.match(r"[=+-].*[a=]", cell)


def keys(prompts):
    return {prompt.model_answer.text: prompt.key for prompt in prompts}


def test_keys_outlast_edits(lesson):
    before = keys(lesson(HEADER + "Cafe,Tea?,a,One,5,\nCafe,Milk?,b,Two,5,\nCafe,Gone?,c,Three,5,"))
    after = keys(lesson(HEADER + "CAFE,New?,,Four,5,\ncafe,milk ?,B,Too,3,\nCafe,MILK ?,,Two,5,hm\n,TEA?,new,One,4,"))
    assert [after["One"], after["Two"]] == [before["One"], before["Two"]] and len({*(before | after).values()}) == 4
    assert before["One"] == "qac8e5b216648"  # kept answers are filed under it


def test_questions_that_only_hints_tell_apart_keep_their_keys(lesson, tmp_path):
    header, rows = "scenario,question,hint_ja,hint_en,expression,grade\n", ["S,Q,水,{},Water,5\n", "S,Q,茶,{},Tea,5\n"]
    before = keys(lesson(header + "".join(rows).format("", "")))
    prompts = lesson(header + "".join(rows[::-1]).format("hot", "cold"))
    assert keys(prompts) == before and before["Water"] != before["Tea"]
    (tmp_path / "copy.csv").write_text((tmp_path / "l.csv").read_text())
    both = read(tmp_path)
    write_lesson(tmp_path / "all.csv", both)
    assert len({prompt.key for prompt in both}) == 4 and read(tmp_path / "all.csv") == both


def test_an_id_outlasts_rewording(lesson):
    header = "id,scenario,question,expression,grade\n"
    before = keys(lesson(header + "1,S,Tea?,One,5\n,,,Won,3\n1,T,Tea?,Two,5\n,T,Milk?,Three,5"))
    after = keys(lesson(header + f"1,T,Some tea?,Two,5\n1,S,Green tea?,One,5\n{before['Three']},U,Cream?,Three,5"))
    assert before == after and len(set(before.values())) == 3
    with pytest.warns(UserWarning, match="l.csv:3: the column id is not read"):
        assert keys(lesson(header + "1,T,Milk?,Three,5\n2,,,Tree,3")) == {"Three": before["Three"]}
    with pytest.warns(UserWarning, match="l.csv:3: the question has the same id as 'Tea.' in row 2"):
        assert len(set(keys(lesson(header + "1,S,Tea?,One,5\n1,S,Milk?,Two,5")).values())) == 2


def test_the_feedback_rate_of_a_case_worked_by_hand():
    prompt = {
        ("A",): Feedback(True, ""),
        ("B",): Feedback(False, "x"),
        ("C",): Feedback(False, "x"),
        ("D",): Feedback(False, "y"),
    }
    pairs = dict(enumerate(["BB", "BC", "BD", "BA", "DZ", "AA", "AD", "AZ", "ZB"]))
    sides = ({name: [pair[side]] for name, pair in pairs.items()} for side in (0, 1))
    assert count_feedback([prompt], *sides)._asdict() == {"wrong": 5, "helped": 2, "passed": 1, "right": 3, "blamed": 1}


@pytest.mark.parametrize(
    ("request_line", "headers", "allowed"),
    [
        ("POST /api/x", {"host": "localhost:8000", "origin": "http://localhost:8000"}, True),
        ("GET /api/x", {"host": "[::1]:8000"}, True),
        ("GET /api/x", {"host": "Tutor.School.example"}, True),
        ("GET /", {"host": "localhost", "sec-fetch-site": "cross-site"}, True),
        ("GET /api/x", {"host": "localhost", "sec-fetch-site": "same-site"}, False),
        ("POST /api/x", {"host": "localhost:8000", "origin": "http://localhost:8001"}, False),
        ("POST /api/x", {"host": "localhost:8000", "origin": "null"}, False),
        ("GET /", {"host": "other.example", "origin": "http://other.example"}, False),
        ("GET /", {"host": "[bad"}, False),
        ("GET /", {}, False),
    ],
)
def test_only_the_tutors_own_page_is_answered(request_line, headers, allowed):
    assert (
        refusal(*request_line.split(), headers, allowed_names("127.0.0.1", ["tutor.school.example"])) is None
    ) == allowed


def test_the_command_names_its_own_option_for_a_legacy_encoding(command, tmp_path):
    (tmp_path / "l.csv").write_bytes(f"{HEADER}S,Q,H,Yes,Café,".encode("cp1252"))
    with pytest.raises(UserError, match="--set input.encoding="):
        read(tmp_path)
    model = Path(__file__).parents[1] / "model/format1/model"
    start = "l2asr", "tutor", "--port=0", "--model", model, "--lesson", tmp_path / "l.csv"
    assert "the grade is 'Café'" in command(*start, "--set", "input.encoding=windows-1252", ok=False).stderr
