"""Lessons, the feedback that they give, and kept recordings."""

import csv
import random
from pathlib import Path

import numpy as np
import openpyxl
import pytest

from l2asr import UserError
from l2asr._formats.audio import Sound, read_sound
from l2asr._paths import LESSONS
from l2asr._problems import Problems
from l2asr._recipe.reports.feedback import Feedback, count_feedback
from l2asr._runtime.decoding.sentences import word_errors
from l2asr._runtime.inputs.layouts import read_utterances
from l2asr._runtime.inputs.lesson import read_lessons, write_lesson
from l2asr._runtime.inputs.utterance import InputOptions
from l2asr._tutor.feedback import feedback, marked_words
from l2asr._tutor.guard import allowed_names, refusal
from l2asr._tutor.keeping import Keeper

HEADER = "scenario,question,hint,expression,grade,comment\n"
SOUND = Sound(np.arange(-800.0, 800), 16000, False)


def read(*paths):
    return read_lessons(list(paths), "auto", english=True)


def contents(prompts):
    return [(prompt.scenario, prompt.question, prompt.hints, prompt.expressions) for prompt in prompts]


def words(text):
    return tuple(text.upper().split())


@pytest.fixture(scope="module")
def shirt():
    return read(LESSONS[0])[0]


def test_each_lesson_has_ten_prompts_with_both_hints_and_commented_wrong_answers(tmp_path):
    for path in LESSONS:
        prompts = read(path)
        assert len(prompts) >= 10 and {prompt.scenario for prompt in prompts} == {path.stem.title()}
        for prompt in prompts:
            wrong = [each for each in prompt.expressions if not each.is_right]
            assert set(prompt.hints) == {"ja", "zh"} and wrong and all(each.comment for each in wrong)
    write_lesson(tmp_path / "all.csv", read(*LESSONS))
    assert contents(read(tmp_path)) == contents(read(*LESSONS))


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


def test_the_marks_name_the_learners_errors():
    marks = marked_words(words("so i want go in school"), words("i want to go to school"))
    assert [tuple(mark.values()) for mark in marks if mark["kind"] != "right"] == [
        ("insertion", "SO", ""),
        ("deletion", "", "TO"),
        ("substitution", "IN", "TO"),
    ]


def test_words_that_look_alike_are_paired():
    assert [mark["due"] for mark in marked_words(words("shirts now"), words("shirt"))] == ["SHIRT", ""]
    assert [mark["due"] for mark in marked_words(words("now shirts"), words("shirt"))] == ["", "SHIRT"]


def test_the_marks_hold_both_sentences_whole():
    rng = random.Random(0)
    for _ in range(300):
        heard, correct = (tuple(rng.choices("ABC", k=rng.randrange(6))) for _ in range(2))
        marks = marked_words(heard, correct)
        assert [tuple(mark[side] for mark in marks if mark[side]) for side in ("said", "due")] == [heard, correct]
        assert sum(mark["kind"] != "right" for mark in marks) == word_errors(correct, heard)


@pytest.mark.parametrize(
    ("heard", "verdict", "correction", "comment"),
    [
        ("i am looking for a blue shirt", "right", "I am looking for a blue shirt.", ""),
        ("i'm looking for blue shirt", "wrong", "I'm looking for a blue shirt.", "One shirt needs an article"),
        ("i want blue shirts", "unlisted", "I want a blue shirt.", ""),
        ("where is the station", "not_understood", "I'm looking for a blue shirt.", ""),
        ("", "not_understood", "I'm looking for a blue shirt.", ""),
    ],
)
def test_the_correction_is_the_nearest_right_answer(shirt, heard, verdict, correction, comment):
    reply = feedback(shirt, words(heard))
    assert (reply["verdict"], reply["correction"], reply.get("comment", "").partition(":")[0]) == (
        verdict,
        correction,
        comment,
    )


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


def sheet(folder, delimiter=","):
    with (folder / "learners.csv").open(encoding="utf-8-sig", newline="") as stream:
        return list(csv.DictReader(stream, delimiter=delimiter))


@pytest.mark.parametrize("crash_at", ["recognition", "the note's removal"])
def test_after_a_crash_each_recording_has_one_row(shirt, tmp_path, monkeypatch, crash_at):
    keeper = Keeper(tmp_path, [shirt])
    with pytest.raises(UserError, match="another tutor"):
        Keeper(tmp_path, [shirt])
    note = keeper.begin("../=Aki", shirt, SOUND)
    if crash_at != "recognition":
        with monkeypatch.context() as patch:
            patch.setattr(Path, "unlink", lambda *_, **__: None)
            keeper.finish(note, "Hello", 3)
    keeper.close()
    Keeper(tmp_path, [shirt]).close()
    (found,) = read_utterances(tmp_path, InputOptions(), problems := Problems())
    assert (found.speaker, found.text) == ("../=Aki", "Hello" * (crash_at != "recognition")) and not problems.errors
    assert Path(found.audio).parent.parent == tmp_path / "recordings" and not note.exists()
    assert (read_sound(Path(found.audio)).samples == SOUND.samples).all() and len(sheet(tmp_path)) == 1


def test_rows_follow_the_teachers_own_saving_or_wait_for_a_sheet_that_can_be_read(shirt, tmp_path):
    keeper = Keeper(tmp_path, [shirt])
    (tmp_path / "learners.csv").write_bytes(
        "Speaker;notes;transcript;audio\r\nÉva;good;Mended;old.wav".encode("cp1252")
    )
    with pytest.raises(UserError, match="Save it as CSV in UTF-8"):
        keeper.finish(keeper.begin("=Aki", shirt, SOUND), "Hello", None)
    keeper.close()
    (tmp_path / "learners.csv").write_text((tmp_path / "learners.csv").read_text("cp1252"), "utf-8")
    Keeper(tmp_path, [shirt]).close()
    assert [(row["Speaker"], row["notes"]) for row in sheet(tmp_path, ";")] == [("Éva", "good"), ("'=Aki", "")]


def test_the_command_names_its_own_option_for_a_legacy_encoding(command, tmp_path):
    (tmp_path / "l.csv").write_bytes(f"{HEADER}S,Q,Café,Yes,5,".encode("cp1252"))
    model = Path(__file__).parents[1] / "model/format1/model"
    start = "l2asr", "tutor", "--port=-1", "--model", model, "--lesson", tmp_path / "l.csv"
    assert "--set input.encoding=" in command(*start, ok=False).stderr
    assert "port" in command(*start, "--set", "input.encoding=windows-1252", ok=False).stderr
    assert read_lessons([tmp_path], "windows-1252", english=True)[0].hints == {"": "Café"}
