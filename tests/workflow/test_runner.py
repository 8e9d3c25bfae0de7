import os
import subprocess
import sys

import pytest

from l2asr._errors import UserError
from l2asr._jobs import start_up
from l2asr._recipe.workflow.launcher import Launcher


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--stage", 5, "--stop-stage", 4], "cannot be below --stage"),
        (["--stop-stage", 12], "stages run from 0 to 11"),
        (["--seeds", "0"], "Give a whole number from 1 to 100"),
        (["--nj", 0], "--nj must be 1 or more"),
        (["--cmd", "queue.pl"], "Give local, dask:HOST:PORT"),
        (["--cmd", "dask:"], "Give local, dask:HOST:PORT"),
        (["--recipe", "wsj"], "Choose one of custom, demo"),
        (["--corpus-dir", "nowhere"], "does not exist"),
        (["--set", "lm.order=0"], "range 1 to 5"),
    ],
)
def test_bad_options_are_refused_before_anything_is_written(command, tmp_path, options, message):
    assert message in command("l2asr", "run", *options, cwd=tmp_path, ok=False).stderr
    assert not list(tmp_path.iterdir())


def test_a_later_stage_of_a_new_work_directory_says_where_to_start(command, tmp_path):
    errors = command("l2asr", "run", "--work-dir", tmp_path, "--stage", 5, ok=False).stderr
    assert "is missing. Run again with --stage 0." in errors


def test_a_native_crash_of_a_step_itself_is_explained(tmp_path):
    crash = ["bash", "-c", '"$0" -c "import ctypes; ctypes.string_at(0)"; exit', sys.executable]
    with (tmp_path / "lock").open("w") as lock, pytest.raises(UserError, match=r"native code \(Segm"):
        Launcher(tmp_path, lock.fileno(), {}).run(crash)


@pytest.mark.parametrize("planted", [False, True])
def test_numba_gets_a_private_cache_when_neither_the_install_nor_home_is_writable(tmp_path, monkeypatch, planted):
    usual = tmp_path / f"l2asr-numba-{os.getuid()}"
    if planted:
        usual.mkdir()
        usual.chmod(0o777)
    monkeypatch.setenv("NUMBA_CACHE_DIR", "")
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    monkeypatch.setattr(os, "access", lambda *_: False)
    start_up.find_numba_cache()
    (private,) = (path for path in tmp_path.iterdir() if path.stat().st_mode & 0o777 == 0o700)
    assert os.environ["NUMBA_CACHE_DIR"] == str(private) and (private == usual) != planted


NO_LOCKS = """import errno, fcntl
def refuse(*_):
    raise OSError(errno.ENOSYS, "Function not implemented")
fcntl.flock = refuse
"""


def test_a_file_system_without_locks_still_admits_one_run_at_a_time(command, tmp_path):
    (tmp_path / "sitecustomize.py").write_text(NO_LOCKS)
    owner, environment = tmp_path / "work/.run/lock.owner", {"PYTHONPATH": str(tmp_path)}

    def told():
        return command("l2asr", "run", "--work-dir", tmp_path / "work", "--stage", 5, ok=False, env=environment).stderr

    assert "Run again with --stage 0" in told() and not owner.is_symlink()
    hold = "import sys, pathlib; from l2asr._jobs.lock import locked\n"
    hold += "with locked(pathlib.Path(sys.argv[1]), '', ''): print(flush=True); input()"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen(
        [sys.executable, "-c", hold, owner.with_suffix("")], env=os.environ | environment, **pipes
    ) as other:
        other.stdout.readline()
        assert f"another run is using {tmp_path / 'work'} (process {other.pid} on" in told()
        other.kill()
    assert owner.is_symlink() and "Run again with --stage 0" in told()
    owner.symlink_to("another-node 1 1")
    assert f"If that process is gone, remove {owner}" in told()
