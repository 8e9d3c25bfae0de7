"""The record of a class: crashes, pupils, questions, and what the commands read from it."""

import csv
import errno
import io
import json
import os
import shutil
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path
from urllib.parse import quote

import pytest

from l2asr import UserError
from l2asr._formats.audio import read_sound
from l2asr._runtime.inputs.kept.record import Record
from l2asr._runtime.inputs.lesson import read_lessons, write_lesson
from l2asr._runtime.inputs.readings import find_readings
from l2asr._runtime.inputs.sources import find_sources, find_sources_without_texts
from l2asr._tutor import kept_sheet
from l2asr._tutor.keeping import Keeper
from l2asr._tutor.pupils import are_alike
from l2asr._tutor.voice import spoken
from tests.tutor.classroom import DAY, ROOM, SOUND, corpus, keep, notices, prompt, reply, rows_of, save, served


@pytest.fixture
def keeper(tmp_path):
    with closing(Keeper(tmp_path, [ROOM, DAY])) as keeper:
        yield keeper


def test_the_record_has_the_whole_reply_and_no_path_holds_a_name(keeper, tmp_path):
    given = reply("I want a room.", "mispronounced", sounds=["/r/ as in “red”"])
    keep(keeper, "=../Éva", given)
    (answer,) = Record(tmp_path).answers.values()
    assert (answer.reply, answer.key, answer["question"]) == (given, ROOM.key, "How can I help you?")
    (row,), (found,) = rows_of(tmp_path), corpus(tmp_path)
    assert (row["speaker"], row["audio"]) == ("'=../Éva", f"recordings/{row['id']}.wav")
    assert row["id"].isascii() and row["id"].startswith("ans-")
    assert (found.speaker, found.text, found.grade) == ("=../Éva", "I want a room.", 5)
    assert (read_sound(Path(found.audio)).samples == SOUND.samples).all()
    with pytest.raises(UserError, match="another tutor"):
        Keeper(tmp_path, [ROOM])


def test_a_crash_at_any_write_loses_no_recording_and_doubles_none(tmp_path, monkeypatch):
    folder, crashes, fsync = tmp_path / "kept", [], os.fsync

    def copy_and_sync(descriptor):
        crashes.append(shutil.copytree(folder, tmp_path / str(len(crashes))))
        fsync(descriptor)

    with closing(Keeper(folder, [ROOM])) as keeper:
        keep(keeper, "Aki")
        with monkeypatch.context() as patch:
            patch.setattr(os, "fsync", copy_and_sync)
            keep(keeper, "Ben")
    outcomes = set()
    for crashed in crashes:
        with (crashed / "record.jsonl").open("ab") as record:
            record.write(b'{"event": "rep')
        with closing(Keeper(crashed, [ROOM])) as keeper:
            keep(keeper, "Cho")
        rows = rows_of(crashed)
        assert sorted(row["audio"] for row in rows) == sorted(
            f"recordings/{path.name}" for path in crashed.glob("recordings/*.wav")
        )
        assert corpus(crashed)[-1].speaker == "Cho"
        outcomes.add(tuple((row["speaker"], row["grade"]) for row in rows[1:-1]))
    assert outcomes == {(), (("Ben", ""),), (("Ben", "5"),)}


def test_a_reply_that_met_a_full_disk_is_saved_when_there_is_room(keeper, tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    answer = keeper.begin(keeper.pupil_called("Aki"), ROOM, SOUND)
    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", full)
        keeper.finish(answer, reply("I want room."))
        assert "No space left" in notices(keeper)[0]
    assert notices(keeper) == [] and [row["transcript"] for row in rows_of(tmp_path)] == ["I want room."]
    assert Record(tmp_path).answers[answer.id].version == 1


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [('"format": 1', '"format": 2', "record.jsonl:1: .* Upgrade"), ('"reply",', "", r"record.jsonl:\d+: .* damaged")],
)
def test_a_record_that_cannot_be_read_is_left_alone(tmp_path, old, new, message):
    with closing(Keeper(tmp_path, [ROOM])) as keeper:
        keep(keeper, "Aki")
    path = tmp_path / "record.jsonl"
    path.write_text(text := path.read_text().replace(old, new))
    with pytest.raises(UserError, match=message):
        Keeper(tmp_path, [ROOM])
    assert path.read_text() == text


def test_a_lost_record_is_made_again_from_the_sheet(tmp_path):
    with closing(Keeper(tmp_path, [ROOM])) as keeper:
        answer = keep(keeper, "Éva")
    (tmp_path / "record.jsonl").unlink()
    Keeper(tmp_path, [ROOM]).close()
    assert [(row["id"], row["speaker"], row["grade"]) for row in rows_of(tmp_path)] == [(answer.id, "Éva", "5")]


def test_answers_at_once_only_add_to_the_files(keeper, tmp_path, monkeypatch):
    """So an answer costs the same after thousands."""
    for name in ("merge_sheet", "listed_answers"):
        monkeypatch.setattr(kept_sheet, name, lambda *_: pytest.fail("the whole sheet was gone through"))
    before = {path: path.read_bytes() for path in (tmp_path / "learners.csv", tmp_path / "record.jsonl")}
    with ThreadPoolExecutor(8) as threads:
        list(threads.map(lambda number: keep(keeper, f"P{number}", reply(f"Room {number}")), range(24)))
    assert all(path.read_bytes().startswith(start) for path, start in before.items())
    expected = {(f"P{number}", f"Room {number}") for number in range(24)}
    assert {(row["speaker"], row["transcript"]) for row in rows_of(tmp_path)} == expected


@pytest.mark.parametrize(
    ("one", "other", "alike"),
    [
        *(("Yuki Sato", other, True) for other in ("yuki sato", "Ｙｕｋｉ　Ｓａｔｏ", "YukiSato", "Sato, Yūki")),
        ("Đức", "duc", True),
        ("ﾕｳｷ", "ゆうき", True),
        ("Yuki", "Yuko", False),
        ("かき", "かぎ", False),
        ("Pupil 1", "Pupil 2", False),
        ("😀", "🐱", False),
    ],
)
def test_which_names_are_asked_about(one, other, alike):
    assert are_alike(one, other) == alike


def test_two_pupils_of_one_name_stay_two_through_a_restart(tmp_path):
    def answer(pupil):
        return tutor.ask(f"api/questions/{ROOM.key}/answers?pupil={pupil}", reply("I want a room.")).status

    with closing(Keeper(tmp_path, [ROOM])) as keeper, served([ROOM], keeper) as tutor:
        first = tutor.ask("api/pupils", {"name": " Yuki ", "choice": None}).body["pupil"]
        (alike,) = tutor.ask("api/pupils", {"name": "yuki"}).body["alike"]
        assert alike["name"] == "Yuki" and alike["label"].startswith("Yuki (since ")
        chosen = tutor.ask("api/pupils", {"name": "yuki", "choice": alike["choice"]}).body
        assert chosen == {"pupil": first, "name": "Yuki"}
        second, third = (tutor.ask("api/pupils", {"name": name, "choice": "new"}).body for name in ("Yuki", "yuki"))
        for fields in ({"name": " "}, {"name": "x" * 61}, {"name": "a\0"}, {"name": "\ud800"}, {"name": 3}, []):
            assert tutor.ask("api/pupils", fields).status == 400
        assert tutor.ask("api/pupils", {"name": "x" * 100_000}).status == 413
    with closing(Keeper(tmp_path, [ROOM])) as keeper, served([ROOM], keeper) as tutor:
        assert [answer(pupil) for pupil in (first, second["pupil"], third["pupil"], "Yuki")] == [200, 200, 200, 409]
        assert len({each["label"] for each in tutor.ask("api/pupils", {"name": "YUKI"}).body["alike"]}) == 3
        for name in ("Yuki", "Éva", "Éva"):
            assert tutor.ask(f"api/answers/0?learner={quote(name)}", reply("Yes")).body["heard"] == "Yes"
        assert "Type your name" in tutor.ask("api/answers/0", reply("Yes")).body["detail"]
    speakers = ["Yuki", "Yuki (2)", "yuki (3)", "Yuki", "Éva", "Éva"]
    assert [row["speaker"] for row in rows_of(tmp_path)] == [found.speaker for found in corpus(tmp_path)] == speakers


def test_an_attempt_is_kept_once_under_its_question_though_the_lesson_was_edited(tmp_path):
    with closing(Keeper(tmp_path, [ROOM, DAY])) as keeper, served([ROOM, DAY], keeper) as tutor:
        gone, asked = tutor.ask("api/lessons").body["scenarios"][0]["prompts"]
        pupil = tutor.ask("api/pupils", {"name": "Aki"}).body["pupil"]
        path = f"api/questions/{asked['key']}/answers?pupil={pupil}&attempt=one"
        assert tutor.ask(path, {}).status == 500 and len(rows_of(tmp_path)) == 1
    with closing(Keeper(tmp_path, [DAY])) as keeper, served([DAY], keeper) as tutor:
        assert tutor.ask(path, reply("On Monday.")).body == tutor.ask(path, reply("Other")).body == reply("On Monday.")
        assert tutor.desk.tasks == [0]
        assert tutor.ask(path.replace("=one", "=two"), reply("At Monday.")).status == 200
        assert tutor.ask(path.replace(asked["key"], gone["key"]), reply("Other")).status == 404
    kept = [(row["question"], row["transcript"]) for row in rows_of(tmp_path)]
    assert kept == [(DAY.question, "On Monday."), (DAY.question, "At Monday.")]


def lesson_in(path):
    return {each.question: [said.text for said in each.expressions] for each in read_lessons([path], "auto", True)}


def test_the_kept_lesson_follows_edits_and_keeps_what_answers_need(tmp_path):
    first = [prompt(ROOM.question, "I want a room.", "I want room.", "Room."), DAY, prompt("Unanswered?", "Yes.")]
    with closing(Keeper(tmp_path, first)) as keeper:
        keep(keeper, "Aki", reply("I want room.", "mistake"))
        keep(keeper, "Aki", reply("On Monday."), DAY)
    for _ in range(2):
        Keeper(tmp_path, [prompt("New?", "No."), prompt(ROOM.question, "One room.")]).close()
        assert lesson_in(tmp_path / "lesson.csv") == {
            "New?": ["No."],
            ROOM.question: ["One room.", "I want room."],
            DAY.question: ["On Monday.", "At Monday."],
        }


@pytest.mark.parametrize("is_passed", [False, True])
def test_a_lesson_that_the_teacher_edits_or_passes_is_not_written_over(tmp_path, is_passed):
    with closing(Keeper(tmp_path, [ROOM, DAY])) as keeper:
        keep(keeper, "Aki")
    if not is_passed:
        write_lesson(tmp_path / "lesson.csv", [prompt("Mine?", "Yes.")])
    before = (tmp_path / "lesson.csv").read_bytes()
    Keeper(tmp_path, read_lessons([tmp_path / "lesson.csv"], "auto", True)[1:] if is_passed else [DAY]).close()
    assert (tmp_path / "lesson.csv").read_bytes() == before
    assert set(lesson_in(tmp_path / "lesson-as-asked.csv")) == {ROOM.question, DAY.question}
    assert len(corpus(tmp_path)) == 1


def test_what_is_trained_on_and_what_is_assessed(keeper, tmp_path):
    cases = {  # the reply, the teacher's edit, and the texts for training and for assessing
        "A": (reply("I want a loom.", "mispronounced") | {"scored": "One room."}, {}, "I want a loom.", "One room."),
        "B": (reply("I want room.", "mistake"), {}, "I want room.", "I want room."),
        "C": (reply("Good day.", "outside"), {}, "Good day.", "I want a room."),
        "D": (reply("MY BROTHER", "not_heard"), {"grade": "1"}, "MY BROTHER", "I want a room."),
        "E": (reply("MY BROTHER", "not_heard"), {"transcript": "MY MOTHER"}, "MY MOTHER", "MY MOTHER"),
        "F": (reply("A big s***.", "mistake"), {}, None, "I want a room."),
        "G": (reply("A big s***.", "outside"), {"transcript": "A big ship."}, "A big ship.", "A big ship."),
        "H": ({}, {}, None, "I want a room."),
        "I": (reply("I want a room."), {"exclude": "x"}, None, None),
        "J": (reply("I want a room."), {"exclude": "No"}, "I want a room.", "I want a room."),
    }
    for name, (given, *_) in cases.items():
        keep(keeper, name, given)
    save(tmp_path, [row | cases[row["speaker"]][1] for row in rows_of(tmp_path)])
    trained, assessed = ({name: case[at] for name, case in cases.items() if case[at]} for at in (2, 3))
    for place in (tmp_path, tmp_path / "learners.csv"):
        assert {found.speaker: found.text for found in corpus(place)} == trained
        assert {source.speaker: text for source, text in find_readings(place, None)} == assessed
        for sources in (find_sources([place], "auto"), find_sources_without_texts(place)):
            assert [source.speaker for source in sources] == list(assessed)


def test_the_commands_read_a_folder_that_was_edited_after_the_tutor_stopped(tmp_path, command):
    """The pupils are a synthetic voice, so this shows only that the code works."""
    said = {"Éva": reply("I want a room."), "由紀": reply("My brother plays football.", "not_heard")}
    said |= {"Aki": reply("A room peas.", "outside")}
    with closing(Keeper(folder := tmp_path / "kept", [ROOM])) as keeper:
        for name, given in said.items():
            (folder / keep(keeper, name, given).audio).write_bytes(spoken(given["heard"].replace("peas", "please")))
    save(folder, [rows_of(folder)[2] | {"transcript": "A room, please."}], encoding="cp1252", line_end="\r")
    before = {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}
    table = command("l2asr", "assess", folder, "--format=csv", "--nj=1").stdout
    totals = {row["speaker"]: float(row["total"]) for row in csv.DictReader(io.StringIO(table))}
    assert totals["由紀"] < 3 and min(totals["Éva"], totals["Aki"]) > 7
    command("local/custom.py", folder, tmp_path / "corpus")
    texts = "".join(path.read_text() for path in tmp_path.glob("corpus/*/text"))
    assert "A ROOM PLEASE" in texts and "由紀" in texts
    assert before == {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}
    assert json.loads((folder / "record.jsonl").read_text().partition("\n")[0]) == {"kind": "class record", "format": 1}
