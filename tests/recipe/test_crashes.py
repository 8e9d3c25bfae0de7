"""A tiny demo, stopped in every way that a run can be, ends with the table of one that was left alone."""

import contextlib
import json
import os
import random
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

import l2asr

TINY = Path(__file__).with_name("tiny.ini")
KILLS = 20


@pytest.fixture(scope="module")
def undisturbed(command, tmp_path_factory):
    work = tmp_path_factory.mktemp("undisturbed")
    command("l2asr", "run", "--work-dir", work, "--config", TINY, "--nj", 1)
    return work


@pytest.fixture
def copy(undisturbed, tmp_path):
    return shutil.copytree(undisturbed, tmp_path / "copy", symlinks=True)


def stages(work):
    """Each step's stage, by its output, in the order of the run."""
    entries = map(json.loads, (work / ".run/ledger").read_text().splitlines())
    return {entry["out"]: entry["stage"] for entry in entries}


def stamp(work, out):
    return json.loads((work / out / "step.json").read_text())


def table(work):
    return (work / "exp/results.csv").read_text()


def begun(errors):
    return [line.strip() for line in errors.splitlines() if line[:2] == "  " and line[2] != " "]


def processes_in(work):
    """Everything that a run starts has the work directory as its own."""
    return [process for process in psutil.process_iter(["cwd"]) if process.info["cwd"] == str(work)]


def soon_has_no_processes(work):
    for _ in range(200):
        if not processes_in(work):
            return True
        time.sleep(0.05)
    return False


@contextlib.contextmanager
def running(work, until):
    """Gives the runner as it begins one of the steps `until`, and the steps that it has begun."""
    command = [sys.executable, "-m", "l2asr", "run", "--work-dir", work, "--config", TINY, "--nj", "2"]
    options = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE, "text": True, "start_new_session": True}
    with subprocess.Popen(command, **options) as runner:
        try:
            errors = ""
            while not set(begun(errors)) & set(until):
                line = runner.stderr.readline()
                assert line, errors
                errors += line
            yield runner, begun(errors)
        finally:
            runner.kill()


def seeded_moments(work):
    """A step and a time into it: one in each of stages 0 to 8, and the rest anywhere."""
    rng, steps = random.Random(7), stages(work)
    *order, _, _ = steps  # a late kill in the last two could find the run over
    chosen = {rng.choice([out for out in order if steps[out] == stage]) for stage in sorted(set(map(steps.get, order)))}
    chosen |= set(rng.sample([out for out in order if out not in chosen], KILLS - len(chosen)))
    # The undisturbed run had one job and may have compiled numba's kernels, so its long steps overstate.
    return [(out, rng.random() * min(stamp(work, out)["cost"]["wall_seconds"], 1.5)) for out in order if out in chosen]


@pytest.mark.thorough
def test_a_run_that_is_killed_twenty_times_ends_like_one_with_other_jobs(undisturbed, command, tmp_path):
    order, finished = list(stages(undisturbed)), set()
    (tmp_path / "exp/tri").mkdir(parents=True)
    (tmp_path / "exp/tri/notes.txt").write_text("mine")
    for number, (out, seconds) in enumerate(seeded_moments(undisturbed)):
        with running(tmp_path, until=order[order.index(out) :]) as (runner, steps):
            assert not finished & set(steps)
            time.sleep(seconds)
            (os.killpg if number % 3 else os.kill)(runner.pid, signal.SIGKILL)
            assert runner.wait() == -signal.SIGKILL
            assert "Traceback" not in runner.stderr.read()
        assert soon_has_no_processes(tmp_path)
        finished = {out for out in order if (tmp_path / out / "step.json").exists()}
        for out in finished:
            assert all((tmp_path / out / name).exists() for name in stamp(tmp_path, out)["outputs"])
    errors = command("l2asr", "run", "--work-dir", tmp_path, "--config", TINY, "--nj", 2).stderr
    assert begun(errors) == [out for out in order if out not in finished]
    assert table(tmp_path) == table(undisturbed) and "multi_rescored" in table(tmp_path)
    for out in (out for out in order if out.startswith(("exp/", "feats/"))):  # data/ holds absolute paths
        for name in stamp(undisturbed, out)["outputs"]:
            assert (tmp_path / out / name).read_bytes() == (undisturbed / out / name).read_bytes(), (out, name)
    assert (tmp_path / "exp/tri/notes.txt").read_text() == "mine"
    assert not [*tmp_path.rglob(".*.partial*"), *tmp_path.rglob(".*.replaced"), *tmp_path.rglob("*.kept1")]


def test_a_busy_directory_is_refused_and_ctrl_c_leaves_nothing_behind(undisturbed, copy, command):
    (copy / "exp/mono/final.npz").unlink()
    with running(copy, until=["exp/mono"]) as (runner, _):
        while len(processes_in(copy)) < 4:  # the shell, the step and two jobs
            assert runner.poll() is None
            time.sleep(0.02)
        os.killpg(runner.pid, signal.SIGSTOP)
        remembered = (copy / "run.json").read_text()
        refusal = command("l2asr", "run", "--work-dir", copy, "--set", "lm.order=3", ok=False).stderr
        assert "another run is using" in refusal and (copy / "run.json").read_text() == remembered
        os.killpg(runner.pid, signal.SIGINT)
        os.killpg(runner.pid, signal.SIGCONT)
        assert runner.wait() == 130
        assert soon_has_no_processes(copy)
        assert "Traceback" not in runner.stderr.read()
    assert begun(command("l2asr", "run", "--work-dir", copy).stderr) == ["exp/mono"]
    assert table(copy) == table(undisturbed)


@pytest.fixture
def small_disk(undisturbed, tmp_path):
    size = sum(path.stat().st_size + 4096 for path in undisturbed.rglob("*")) + (16 << 20)
    if subprocess.run(
        ["mount", "-t", "tmpfs", "-o", f"size={size}", "tmpfs", tmp_path], capture_output=True
    ).returncode:
        pytest.skip("mounting a small file system needs root")
    yield tmp_path
    subprocess.run(["umount", tmp_path], check=True)


def test_a_full_disk_is_explained_and_loses_nothing(undisturbed, small_disk, command):
    work = shutil.copytree(undisturbed, small_disk / "work", symlinks=True)
    for out in ("data/local/demo", "feats/deltas/train"):
        shutil.move(work / out, small_disk / "aside")
        (small_disk / "ballast").write_bytes(bytes(shutil.disk_usage(small_disk).free - 200_000))
        errors = command("l2asr", "run", "--work-dir", work, ok=False).stderr
        assert begun(errors) == [out] and "No space left on device. Free some space" in errors
        assert not (work / out).exists()
        (small_disk / "ballast").unlink()
        if out.startswith("data"):
            shutil.move(small_disk / "aside", work / out)
    assert begun(command("l2asr", "run", "--work-dir", work).stderr) == ["feats/deltas/train"]
    assert table(work) == table(undisturbed)


def test_a_later_stage_reuses_the_earlier_ones_or_says_which_to_run(undisturbed, copy, command):
    def run(*options, ok=True):
        return command("l2asr", "run", "--work-dir", copy, *options, ok=ok).stderr

    errors = run("--stage", 5, "--set", "mono.iterations=7", ok=False)
    assert "exp/mono was made with mono.iterations = 6, not 7. Run again with --stage 3." in errors
    (copy / "feats/mfcc/dev").rename(copy / "aside")
    assert "feats/mfcc/dev is missing. Run again with --stage 2." in run("--stage", 5, ok=False)
    (copy / "aside").rename(copy / "feats/mfcc/dev")

    steps = begun(run("--stage", 5, "--stop-stage", 5, "--set", "mono.iterations=6", "--set", "design.sizes=27"))
    assert [out for out in steps if out != "model"] == ["exp/sets", "data/lang_set27"]
    unaffected = ("mono", "tri", "lda", "sat", "canonical")  # the others no longer follow from the settings
    unaffected += tuple(f"sample_{name}" for name in ("set", "variants", "adapted", "variants_adapted", "set_adapted"))
    # The correction of p follows the number of rows.
    earlier, now = (
        l2asr.read_results(work_dir).drop(columns=["work_dir", "p_corrected"]) for work_dir in (undisturbed, copy)
    )
    assert now.equals(earlier[earlier["system"].isin(unaffected)].reset_index(drop=True))


def test_every_step_has_a_log_and_a_record_of_what_made_it(undisturbed):
    for out in stages(undisturbed):
        assert "finished" in (undisturbed / "log" / f"{out.replace('/', '-')}.log").read_text()
    made = stamp(undisturbed, "exp/mono")
    assert made["settings"]["mono.iterations"] == 6
    assert {given["path"] for given in made["inputs"].values()} == {"feats/deltas/train", "data/lang"}
