"""When a step is made again, and what becomes of the files that were there."""

import json
import os
import shutil
import subprocess
import sys
import termios
from pathlib import Path

import pytest

from l2asr._recipe.workflow.publish import finish_replacement, publish, start_output

TOY = "tests/jobs/toy_step.py"


@pytest.fixture
def toy(command, tmp_path):
    """Runs the step in tmp_path, and says whether it did any work."""
    (tmp_path / "in").mkdir()
    (tmp_path / "in/words").write_text("one two")

    def run(*options, script=TOY):
        return "  out\n" in command(script, "--nj", 1, *options, "in", "out", cwd=tmp_path).stderr

    return run


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file() and path.name != "step.json")
    return {str(path.relative_to(folder)): path.read_text() for path in files}


def edit_stamp(folder, change):
    stamp = json.loads((folder / "step.json").read_text())
    change(stamp)
    (folder / "step.json").write_text(json.dumps(stamp))


def test_a_step_is_made_again_only_when_what_it_read_or_wrote_changes(toy, tmp_path):
    assert toy()
    os.utime(tmp_path / "in/words", (0, 0))
    os.utime(tmp_path / "out/words", (0, 0))
    assert not toy("--set", "decode.beam=3", "--nj", 2)
    assert toy("--set", "lm.order=3") and toy() and toy("--ending", "!") and toy()
    (tmp_path / "in/words").write_text("one six")
    assert toy()
    (tmp_path / "out/deep/order").unlink()
    assert toy()
    assert contents(tmp_path / "out") == {"words": "ONE SIX", "deep/order": "2"}


def test_an_upgrade_keeps_a_finished_step_but_another_command_does_not(toy, tmp_path, request):
    toy()
    edit_stamp(tmp_path / "out", lambda stamp: stamp["settings"].update({"lm.withdrawn": 1}))
    source = (request.config.rootpath / TOY).read_text().replace("*, suffix", "*, new_option: int = 3, suffix")
    for name in ("toy_step.py", "another.py"):
        (tmp_path / name).write_text(source)
    assert not toy(script=str(tmp_path / "toy_step.py"))
    assert toy(script=str(tmp_path / "another.py"))


def test_a_damaged_stamp_is_mended_and_a_newer_one_refused(toy, command, tmp_path):
    toy()
    (tmp_path / "out/step.json").write_text('{"kind": "st')
    assert toy()
    edit_stamp(tmp_path / "out", lambda stamp: stamp.update(format=99))
    assert "Upgrade l2asr" in command(TOY, "in", "out", cwd=tmp_path, ok=False).stderr


def test_the_users_files_in_and_beside_the_output_survive(toy, tmp_path):
    out = tmp_path / "out"
    for folder in ("deep", "empty", "links"):
        (out / folder).mkdir(parents=True)
    (out / "links/corpus").symlink_to(tmp_path / "in")
    for name in ("out/words", "out/step.json", "out/deep/notes", "out.log"):
        (tmp_path / name).write_text("mine")
    toy()
    (out / "words").write_text("edited")
    toy()
    kept = {"words.kept1": "mine", "words.kept2": "edited", "step.json.kept1": "mine", "deep/notes": "mine"}
    assert sorted(contents(out)) == sorted([*kept, "words", "deep/order"])
    assert sorted(contents(out).values()) == sorted([*kept.values(), "ONE TWO", "2"])
    assert (out / "empty").is_dir() and (out / "links/corpus/words").read_text() == "one two"
    assert (tmp_path / "out.log").read_text().startswith("mine")


def test_nothing_is_deleted_through_a_link(toy, tmp_path):
    toy()
    shutil.move(tmp_path / "out/deep", tmp_path / "copy")
    (tmp_path / "out/deep").symlink_to(tmp_path / "copy")
    toy("--set", "lm.order=3")
    assert contents(tmp_path / "copy") == {"order": "2"}
    assert (tmp_path / "out/deep/order").read_text() == "3"


def test_an_output_that_is_a_link_stays_one(toy, tmp_path):
    (tmp_path / "disk/big").mkdir(parents=True)
    (tmp_path / "out").symlink_to(tmp_path / "disk/big")
    assert toy() and toy("--ending", "!") and not toy("--ending", "!")
    assert (tmp_path / "out").is_symlink()
    assert contents(tmp_path / "disk") == {"big/words": "ONE TWO!", "big/deep/order": "2"}


@pytest.mark.parametrize(("out", "message"), [("in/words", "this is a file"), (".", "hold the current folder")])
def test_an_output_that_cannot_be_replaced_is_refused(toy, command, tmp_path, out, message):
    assert message in command(TOY, "in", out, cwd=tmp_path, ok=False).stderr
    assert contents(tmp_path) == {"in/words": "one two"}


def test_nested_parts_are_reused_and_have_their_own_cost(toy, tmp_path):
    (tmp_path / "in/words").write_text("burn idle")
    toy("--parts")
    whole, burn, idle = (
        json.loads((tmp_path / name / "step.json").read_text())["cost"]["cpu_seconds"]
        for name in ("out", "parts/burn", "parts/idle")
    )
    assert idle < 0.5 <= burn and burn + idle <= whole + 0.02
    made = (tmp_path / "parts/burn/step.json").stat().st_mtime_ns
    (tmp_path / "in/words").write_text("burn more")
    assert toy("--parts") and (tmp_path / "parts/burn/step.json").stat().st_mtime_ns == made
    assert toy("--parts", "--set", "lm.order=3") and (tmp_path / "parts/burn/deep/order").read_text() == "3"


class Killed(BaseException):
    pass


def test_a_kill_at_any_point_of_the_swap_leaves_the_old_output_or_the_new(toy, tmp_path, monkeypatch):
    toy()
    (tmp_path / "out/deep/notes").write_text("mine")
    (tmp_path / "out").rename(tmp_path / "old")
    toy("--ending", "!", "--set", "lm.order=3")
    old, new = contents(tmp_path / "old"), contents(tmp_path / "out") | {"deep/notes": "mine"}
    outcomes, left = [], [0]

    def mortal(operation):
        def call(*arguments):
            left[0] -= 1
            if left[0] < 0:
                raise Killed
            return operation(*arguments)

        return call

    for operations in range(15):
        out = shutil.copytree(tmp_path / "old", tmp_path / f"trial{operations}/out")
        partial = shutil.copytree(tmp_path / "out", start_output(out), dirs_exist_ok=True)
        left[0] = operations
        with monkeypatch.context() as patch:
            for name in ("rename", "unlink", "rmdir"):
                patch.setattr(Path, name, mortal(getattr(Path, name)))
            try:
                publish(partial, out)
            except Killed:
                assert operations < 14
        finish_replacement(out)
        outcomes.append(contents(out))
    assert outcomes == [old] * 2 + [new] * 13


def test_a_long_step_shows_a_progress_bar_on_a_terminal(toy, tmp_path, request):
    (tmp_path / "in/words").write_text("burn burn burn")
    screen, terminal = os.openpty()
    termios.tcsetwinsize(terminal, (24, 80))
    command = [sys.executable, request.config.rootpath / TOY, "--nj", "1", "in", "out"]
    subprocess.run(command, cwd=tmp_path, stderr=terminal, check=True)
    shown = os.read(screen, 1 << 16).decode()
    os.close(screen)
    os.close(terminal)
    assert "shouting: " in shown and "/3 " in shown
