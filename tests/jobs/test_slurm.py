"""--cmd slurm through the real dask-jobqueue, with stand-ins for Slurm's commands that run the jobs here."""

import contextlib
import os
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import soundfile

TINY = Path(__file__).parents[1] / "recipe" / "tiny.ini"
SBATCH = """#!/usr/bin/env bash
if [[ -e $(dirname "$0")/refuse ]]; then
  [[ -s $(dirname "$0")/refuse ]] || rm "$(dirname "$0")/refuse"
  echo "sbatch: error: QOSMaxSubmitJobPerUserLimit" >&2
  exit 1
fi
if grep -q -e '-p nowhere' "$1"; then
  echo "sbatch: error: invalid partition specified: nowhere" >&2
  exit 1
fi
script=$(mktemp "$(dirname "$0")/job.XXXX")
cp "$1" "$script"
! grep -q -e '-p broken' "$1" || echo "exit 1" >"$script"
set -m
bash "$script" </dev/null >/dev/null 2>&1 &
echo $! >>"$(dirname "$0")/submitted"
echo "Submitted batch job $!"
"""
SCANCEL = """#!/usr/bin/env bash
echo "$1" >>"$(dirname "$0")/cancelled"
kill -KILL -- "-$1"
"""
SQUEUE = """#!/usr/bin/env bash
while read -r job; do
  [[ $(ps -o stat= -p "$job") != [DRS]* ]] || echo "$job"
done <"$(dirname "$0")/submitted"
"""


@pytest.fixture
def slurm(loopback, tmp_path):
    """The arguments and the environment of a run."""
    for name, text in (("sbatch", SBATCH), ("scancel", SCANCEL), ("squeue", SQUEUE)):
        (tmp_path / name).write_text(text)
        (tmp_path / name).chmod(0o755)
    fixed = ["--work-dir", tmp_path / "my work", "--config", TINY, "--stop-stage", 0, "--nj", 2, "--cmd", "slurm"]
    environment = loopback | {"PATH": f"{tmp_path}:{os.environ['PATH']}"}
    yield ["run", *map(str, fixed), "--set", "cluster.host=127.0.0.1"], environment
    for job in listed(tmp_path / "submitted") - listed(tmp_path / "cancelled"):
        with contextlib.suppress(ProcessLookupError):
            os.killpg(int(job), signal.SIGKILL)


@pytest.fixture
def run(command, slurm):
    return lambda *options, ok=True: command("l2asr", *slurm[0], *options, ok=ok, env=slurm[1])


@pytest.fixture
def waiting(slurm, tmp_path, until):
    """Starts a run whose one worker is held in a command of wav.scp, until the file `go` exists."""
    corpus, started = tmp_path / "corpus", []
    corpus.mkdir()
    soundfile.write(corpus / "a.wav", np.sin(np.arange(16000)) / 2, 16000)
    held = f"touch {tmp_path}/held; until test -e {tmp_path}/go; do sleep 0.1; done; cat a.wav |"
    for name, value in (("text", "YES"), ("utt2spk", None), ("wav.scp", held)):
        (corpus / name).write_text("".join(f"{key} {value or key}\n" for key in "abc"))

    def start(*options):
        arguments = [
            "--recipe",
            "custom",
            "--corpus-dir",
            corpus,
            "--nj",
            "1",
            "--set",
            "input.allow_commands=yes",
            *options,
        ]
        command, environment = [sys.executable, "-m", "l2asr", *slurm[0], *arguments], os.environ | slurm[1]
        started.append(subprocess.Popen(command, env=environment, stderr=subprocess.PIPE, text=True, process_group=0))
        until((tmp_path / "held").exists)
        return started[-1]

    yield start
    (tmp_path / "go").touch()
    for process in started:
        process.kill()
        process.communicate()


def lose_the_worker(tmp_path, refusing):
    (tmp_path / "refuse").write_text("" if refusing == "once" else refusing)
    os.killpg(int(*listed(tmp_path / "submitted")), signal.SIGKILL)


def listed(path):
    return set(path.read_text().split()) if path.exists() else set()


@pytest.mark.thorough
def test_one_cluster_serves_all_the_steps_and_is_given_back(run, tmp_path):
    run("--set", "cluster.partition=long", "--set", "cluster.memory_mb=2048", "--set", "cluster.sbatch_options=--qos=a")
    assert (tmp_path / "my work/data/test/utt2dur").exists()
    assert len(listed(tmp_path / "submitted")) == 2
    assert listed(tmp_path / "cancelled") == listed(tmp_path / "submitted")
    script = next(tmp_path.glob("job.*")).read_text().splitlines()
    assert {f"#SBATCH {option}" for option in ("-p long", "--mem=2G", "-t 240", "--qos=a")} <= set(script)


def test_a_refusal_is_passed_on(run):
    errors = run("--set", "cluster.partition=nowhere", ok=False).stderr
    assert "Slurm refused a worker (sbatch: error: invalid partition specified: nowhere)" in errors


def test_workers_that_cannot_start_are_not_waited_for(run):
    assert "every Slurm job ended before" in run("--set", "cluster.partition=broken", ok=False).stderr


@pytest.mark.thorough
def test_a_replacement_that_is_refused_once_is_asked_for_again(waiting, tmp_path, until):
    process = waiting()
    lose_the_worker(tmp_path, "once")
    until(lambda: len(listed(tmp_path / "submitted")) == 2)
    (tmp_path / "go").touch()
    told = process.communicate(timeout=120)[1]
    assert process.returncode == 0 and "QOSMaxSubmitJobPerUserLimit); asking again" in told


@pytest.mark.thorough
def test_a_run_that_gets_no_worker_again_ends_and_says_why(waiting, tmp_path):
    process = waiting("--set", "cluster.patience_minutes=0.12")
    lose_the_worker(tmp_path, "always")
    told = process.communicate(timeout=120)[1]
    assert process.returncode == 1 and "error: no worker is left, and Slurm refused" in told and "Traceback" not in told


def test_ctrl_c_is_no_success_and_gives_the_workers_back(waiting, tmp_path):
    process = waiting()
    os.killpg(process.pid, signal.SIGINT)
    assert "Traceback" not in process.communicate(timeout=120)[1] and process.returncode == 130
    assert listed(tmp_path / "cancelled") == listed(tmp_path / "submitted")
