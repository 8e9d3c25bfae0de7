"""The ways in which a teacher saves learners.csv, in today's folders and in those of the first release.

The tutor of commit 6c21312 kept `kept_6c21312`, and was killed during its fifth answer. Only the recordings, of a
synthetic voice, have been cut short since. Never make it again.
"""

import errno
import os
import random
import shutil
import time
from contextlib import closing
from pathlib import Path

import pytest

from l2asr._problems import Problems
from l2asr._runtime.inputs.layouts import read_utterances
from l2asr._runtime.inputs.lesson import read_lessons
from l2asr._runtime.inputs.readings import find_readings
from l2asr._runtime.inputs.utterance import InputOptions
from l2asr._tutor.keeping import Keeper
from tests.tutor.classroom import ROOM, corpus, keep, notices, reply, rows_of, save

NAMES = ["Éva", "山田 太郎", "민준", "Nguyễn", "007", "=Aki", "Даша"]
RIGHT, MENDED = "I want a room.", "I want a room; it’s “big”, please."


def without(rows, *columns):
    return [{column: cell for column, cell in row.items() if column not in columns} for row in rows]


SAVINGS = {
    **{page: (list, {"encoding": page}) for page in ("cp1252", "cp932", "gbk", "cp949", "cp1251", "mac_roman")},
    "unicode text": (list, {"encoding": "utf-16", "delimiter": "\t", "name": "learners.txt"}),
    "xlsx": (list, {"name": "learners.xlsx"}),
    "xlsx of another name": (list, {"name": "Class 3B.xlsx"}),
    "semicolons": (list, {"delimiter": ";"}),
    "CR": (list, {"line_end": "\r"}),
    "sorted": (lambda rows: [dict(reversed(row.items())) for row in reversed(rows)], {}),
    "rows missing": (lambda rows: rows[1:2], {}),
    "no id": (lambda rows: without(rows, "id", "version"), {"encoding": "cp1252"}),
    "few columns": (lambda rows: without(rows, "audio", "speaker", "prompt", "question", "version"), {}),
}


@pytest.fixture
def keeper(tmp_path):
    with closing(Keeper(tmp_path, [ROOM])) as keeper:
        for name in NAMES:
            keep(keeper, name)
        yield keeper


def cells(folder, column):
    return [row[column] for row in rows_of(folder)]


@pytest.mark.parametrize("is_running", [True, False])
@pytest.mark.parametrize("saving", SAVINGS)
def test_edits_are_merged_however_the_sheet_is_saved(keeper, tmp_path, saving, is_running):
    change, options = SAVINGS[saving]
    rows = [row | {"Age": ""} for row in rows_of(tmp_path)]
    rows[1] |= {"transcript": MENDED, "grade": "4", "Age": "12"}
    if not is_running:
        keeper.close()
    save(tmp_path, change(rows), **options)
    expected = [(name, MENDED, 4, 12) if name == NAMES[1] else (name, RIGHT, 5, None) for name in NAMES]
    assert [(found.speaker, found.text, found.grade, found.age) for found in corpus(tmp_path)] == expected
    with closing(keeper if is_running else Keeper(tmp_path, [ROOM])) as running:
        keep(running, "Zoë")
        assert notices(running) == []
        assert [name.lstrip("'") for name in cells(tmp_path, "speaker")] == [*NAMES, "Zoë"]
        assert (cells(tmp_path, "transcript")[1], cells(tmp_path, "Age")[1]) == (MENDED, "12")
    assert (";" in (tmp_path / "learners.csv").read_text()[:10]) == (saving == "semicolons")
    for sheet in tmp_path.glob("*.[ctx]??*"):
        sheet.unlink()
    assert [(found.speaker, found.text, found.grade, found.age) for found in corpus(tmp_path)][:-1] == expected


def test_a_legacy_encoding_keeps_new_names_that_it_can_hold_and_spoils_none(keeper, tmp_path):
    rows = [row | {"메모": ""} for row in rows_of(tmp_path)]
    rows[2]["메모"] = "잘했어요"
    save(tmp_path, rows)
    notices(keeper)
    rows = rows_of(tmp_path)
    rows[0]["speaker"], rows[1]["speaker"], rows[3]["speaker"] = "Eve", "山田 花子", "Nguyen"
    rows[6]["speaker"] = "지우"
    save(tmp_path, rows, encoding="cp932")
    saved = (tmp_path / "learners.csv").read_bytes()
    lost, copy = notices(keeper)
    assert cells(tmp_path, "speaker") == ["Eve", "山田 花子", "민준", "Nguyễn", "007", "'=Aki", "Даша"]
    assert cells(tmp_path, "메모")[2] == "잘했어요" and "??" not in rows_of(tmp_path)[0]
    assert "learners.csv:8: the speaker '??' has lost letters" in lost
    assert Path(copy.partition(" is in ")[2].rstrip(".")).read_bytes() == saved


@pytest.mark.parametrize(("name", "saved"), [("3-1", "1-Mar"), ("3-1", "2026-03-01"), ("Jun 2", "02.06.2026")])
def test_a_name_that_a_spreadsheet_turned_into_a_date_stays(keeper, tmp_path, name, saved):
    keep(keeper, name)
    save(tmp_path, [rows_of(tmp_path)[-1] | {"speaker": saved}])
    assert corpus(tmp_path)[-1].speaker == name


def test_a_grade_is_read_in_any_form_and_columns_that_lost_their_names_are_not_mixed_up(keeper, tmp_path):
    rows = [row | {"メモ": "shy", "評価": "A"} for row in rows_of(tmp_path)[:1]]
    save(tmp_path, rows)
    notices(keeper)
    save(tmp_path, [rows[0] | {"grade": "4.0E+00"}], encoding="cp1252")
    assert "missing or lost" in notices(keeper)[0]
    assert [cells(tmp_path, column)[0] for column in ("grade", "メモ", "評価")] == ["4", "shy", "A"]


@pytest.mark.parametrize("dropped", [(), ("version",), ("id", "version")])
def test_an_older_copy_drops_no_row_and_undoes_no_correction(keeper, tmp_path, dropped):
    older = without(rows_of(tmp_path), *dropped)
    save(tmp_path, [rows_of(tmp_path)[0] | {"transcript": "Newer", "exclude": "x"}], age=2)
    keep(keeper, "Zoë")
    older[0]["grade"] = "2"
    save(tmp_path, older)
    assert "2 of its cells" in notices(keeper)[0]
    first, *_, last = rows_of(tmp_path)
    assert (first["transcript"], first["exclude"], first["grade"], last["speaker"]) == ("Newer", "x", "2", "Zoë")
    save(tmp_path, [older[0] | {"transcript": "Never seen, but from last week"}], "learners (1).csv", age=600_000)
    notices(keeper)
    assert cells(tmp_path, "transcript")[0] == "Newer"
    save(tmp_path, [first | {"transcript": RIGHT, "exclude": ""}])  # in a fresh copy, the same cells are an edit
    assert (corpus(tmp_path)[0].speaker, corpus(tmp_path)[0].text) == ("Éva", RIGHT)


def test_an_idle_tutor_takes_each_saving_as_it_comes(keeper, tmp_path):
    save(tmp_path, [rows_of(tmp_path)[0] | {"transcript": "Unprompted"}], "learners.xlsx")
    for _ in range(1000):
        if cells(tmp_path, "transcript")[0] != RIGHT:
            break
        time.sleep(0.1)
    assert cells(tmp_path, "transcript")[0] == "Unprompted"


def test_any_order_of_savings_leaves_each_cell_its_last_edit(keeper, tmp_path):
    rng, copies, expected = random.Random(0), [], [RIGHT] * len(NAMES)
    for step in range(40):
        copies.append(rows_of(tmp_path))
        rows = rng.choice(copies)  # which may still be open in the spreadsheet, with its earlier edits
        if rng.random() < 0.7:
            at = rng.randrange(len(rows))
            rows[at]["transcript"] = expected[at] = f"Edit {step}"
        change, options = SAVINGS[rng.choice([name for name in SAVINGS if name != "rows missing"])]
        save(tmp_path, change(rows), **options)
        notices(keeper)
        if rng.random() < 0.3:
            expected.append(keep(keeper, rng.choice(NAMES), reply(f"Answer {step}"))["transcript"])
        assert cells(tmp_path, "transcript") == expected
    assert {found.speaker for found in corpus(tmp_path)} == set(NAMES)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda data: data.partition(b"\n")[2], "learners.csv:1: no header names"),
        (lambda data: data.replace(b",007,", b',"007,'), "learners.csv:6: a quotation mark is not closed"),
        (lambda data: b"PK\x03\x04" + data, "the workbook is damaged"),
        (lambda data: b"\x00\x01\x02\xff" * 9, "learners.csv:1: "),
    ],
)
def test_a_sheet_that_cannot_be_merged_is_left_alone_while_answers_go_on(keeper, tmp_path, spoil, message):
    sheet = tmp_path / "learners.csv"
    whole = sheet.read_bytes()
    sheet.write_bytes(spoil(whole))
    keep(keeper, "Zoë")
    keeper.close()
    with closing(Keeper(tmp_path, [ROOM])) as keeper:
        assert message in notices(keeper)[0] and sheet.read_bytes() == spoil(whole)
        read_utterances(tmp_path, InputOptions(), problems := Problems())
        assert message in problems.errors[0]
        with pytest.warns(UserWarning, match=message):
            assert len(find_readings(tmp_path, None)) == len(NAMES) + 1
        sheet.unlink()
        assert notices(keeper) == [] and cells(tmp_path, "speaker")[-1] == "Zoë"


@pytest.mark.parametrize("blocked", ["r", "ab"])
def test_answers_are_kept_while_the_sheet_is_locked(keeper, tmp_path, monkeypatch, blocked):
    def refusing(method, is_refused):
        def call(path, *arguments, **options):
            if is_refused(path, *arguments, **options):
                raise PermissionError(errno.EACCES, "Permission denied", str(sheet))
            return method(path, *arguments, **options)

        return call

    sheet = tmp_path / "learners.csv"
    with monkeypatch.context() as patch:
        opens_sheet = lambda path, mode="r", *_, **__: path == sheet and blocked in mode  # noqa: E731
        save(tmp_path, [rows_of(tmp_path)[0] | {"grade": "2"}])
        patch.setattr(Path, "open", refusing(Path.open, opens_sheet))
        patch.setattr(Path, "replace", refusing(Path.replace, lambda _, target: target == sheet))
        keep(keeper, "Zoë")
        assert "Permission denied" in notices(keeper)[0]
    assert notices(keeper) == [] and cells(tmp_path, "grade") == ["2", *"5" * len(NAMES)]


def test_faulty_rows_are_named_and_the_rest_is_merged(keeper, tmp_path):
    rows = rows_of(tmp_path)
    rows[0] |= {"grade": "7", "transcript": "Taken"}
    rows[1] |= {"id": rows[2]["id"], "transcript": "Whose?"}
    rows[3] |= {"speaker": ""}
    rows[4] |= {"transcript": "COMMA"}
    rows[5] |= {"id": "", "audio": "nowhere.wav"}
    save(tmp_path, rows)
    sheet = tmp_path / "learners.csv"
    sheet.write_bytes(data := sheet.read_bytes().replace(b"COMMA", b"Yes, please").rpartition(b" a room.,I want")[0])
    told = notices(keeper)
    assert [notice.partition(".csv:")[2][0] for notice in told[:-1]] == list("235678")
    assert cells(tmp_path, "transcript") == ["Taken", *[RIGHT] * 6] and set(cells(tmp_path, "grade")) == {"5"}
    assert [copy.read_bytes() for copy in tmp_path.glob("earlier/*")] == [data]


def test_the_teacher_may_add_a_recording_and_other_tables(keeper, tmp_path):
    rows = rows_of(tmp_path)
    shutil.copy(tmp_path / rows[0]["audio"], tmp_path / "mine.wav")
    save(tmp_path, [{"id": rows[0]["id"], "text": "An export"}], "scores.csv")
    for _ in range(2):
        save(tmp_path, [dict.fromkeys(rows[0], "") | {"audio": "mine.wav", "speaker": "Ms Li", "transcript": "Hi."}])
        assert notices(keeper) == []
    assert sorted(found.text for found in corpus(tmp_path)) == ["Hi.", *[RIGHT] * len(NAMES)]


EXPECTED = "I'll arrive on Monday."
OLD_ANSWERS = [  # the speaker, the transcript, and what is assessed
    ("Yuki Sato", "I will arrive on Monday.", "I will arrive on Monday."),
    ("山田 太郎", "I will arrive at Monday.", "I will arrive at Monday."),
    ("José", "MY BROTHER PLAYS FOOTBALL", EXPECTED),
    ("민준", "I will arrive on Sunday.", "I will arrive on Sunday."),  # as the teacher corrects it
    ("山田 太郎", "", EXPECTED),
]


@pytest.fixture
def old(tmp_path):
    folder = shutil.copytree(Path(__file__).with_name("kept_6c21312"), tmp_path / "kept")
    os.utime(folder / "lesson.csv", (0, 0))  # git keeps no times
    return folder


def test_a_lesson_of_the_first_release_that_was_edited_later_is_left_alone(old):
    (lesson := old / "lesson.csv").write_bytes(edited := lesson.read_bytes().replace(b"Monday", b"Friday"))
    for recording in old.glob("recordings/*/*"):
        os.utime(recording, (1000, 1000))
    Keeper(old, [ROOM]).close()
    assert lesson.read_bytes() == edited and (old / "lesson-as-asked.csv").exists()


@pytest.mark.parametrize(
    "saving", ["sorted", "cp1252", "cp932", "cp949", "mac_roman", "xlsx", "semicolons", "CR", "unicode text"]
)
def test_a_folder_of_the_first_release_opens_whole(old, saving):
    def check():
        assert [(found.speaker, found.text) for found in corpus(old)][:4] == [each[:2] for each in OLD_ANSWERS[:4]]
        readings = sorted(find_readings(old, None), key=lambda reading: reading.source.audio.name)
        assert [(source.speaker, text) for source, text in readings][:5] == [each[::2] for each in OLD_ANSWERS]

    change, options = SAVINGS[saving]
    unedited, rows = rows_of(old), [row | {"notes": ""} for row in rows_of(old)]
    rows[3] |= {"transcript": OLD_ANSWERS[3][1], "notes": "shy"}
    save(old, change(rows), **options)
    saved, recordings = (old / "learners.csv").read_bytes(), sorted(old.glob("recordings/*/*"))
    check()
    assert corpus(old)[0].id == "Yuki Sato-20261225-131500-7800c5b1"  # as that release had it
    with closing(Keeper(old, [ROOM])) as keeper:
        assert [pupil.name for pupil in keeper.enrol("jose", None)] == ["José"] and notices(keeper) == []
        keep(keeper, "José")
        save(old, unedited, encoding="cp1252")
    check()
    assert cells(old, "speaker") == [*(each[0] for each in OLD_ANSWERS), "José"] and cells(old, "notes")[3] == "shy"
    assert [old / audio for audio in sorted(cells(old, "audio")[:5])] == recordings
    assert saved in [copy.read_bytes() for copy in old.glob("earlier/*")] and not list(old.glob(".pending/*.json"))
    questions = [prompt.question for prompt in read_lessons([old / "lesson.csv"], "auto", True)]
    assert questions == [ROOM.question, "When will you arrive?"]


def test_rows_that_the_first_release_lost_come_back_and_are_filled_from_a_copy(old):
    rows = rows_of(old)
    save(old, rows[:1])
    with closing(Keeper(old, [ROOM])) as keeper:
        assert cells(old, "speaker") == [each[0] for each in OLD_ANSWERS] and len(corpus(old)) == 1
        save(old, rows, "learners - Copy.csv")
        assert notices(keeper) == [] and cells(old, "transcript")[:4] == [row["transcript"] for row in rows]
    assert {source.speaker: text for source, text in find_readings(old, None)}["José"] == EXPECTED


def test_both_halves_of_a_split_sheet_keep_their_corrections(old):
    rows = rows_of(old)
    save(old, [rows[0], rows[1] | {"transcript": "In the workbook."}, rows[2]], "learners.xlsx", age=100)
    save(old, [rows[0] | {"transcript": "First.", "grade": "2"}, rows[1], rows[2] | {"transcript": "Third."}])
    kept = [(found.text, found.grade) for found in corpus(old)]
    assert kept == [("First.", 2), ("In the workbook.", 3), ("Third.", None)]
