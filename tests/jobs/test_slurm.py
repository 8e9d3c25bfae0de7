"""--cmd slurm through the real dask-jobqueue, with stand-ins for Slurm's commands that run the jobs here."""

import contextlib
import os
import signal
from pathlib import Path

import pytest

TINY = Path(__file__).parents[1] / "recipe" / "tiny.ini"
SBATCH = """#!/usr/bin/env bash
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
grep -q "^exit 1" "$(dirname "$0")"/job.* || cat "$(dirname "$0")/submitted"
"""


@pytest.fixture
def run(command, loopback, tmp_path):
    for name, text in (("sbatch", SBATCH), ("scancel", SCANCEL), ("squeue", SQUEUE)):
        (tmp_path / name).write_text(text)
        (tmp_path / name).chmod(0o755)
    fixed = ["--work-dir", tmp_path / "my work", "--config", TINY, "--stop-stage", 0, "--nj", 2, "--cmd", "slurm"]
    environment = loopback | {"PATH": f"{tmp_path}:{os.environ['PATH']}"}
    yield lambda *options, ok=True: command(
        "l2asr", "run", *fixed, "--set", "cluster.host=127.0.0.1", *options, ok=ok, env=environment
    )
    for job in listed(tmp_path / "submitted") - listed(tmp_path / "cancelled"):
        with contextlib.suppress(ProcessLookupError):
            os.killpg(int(job), signal.SIGKILL)


def listed(path):
    return set(path.read_text().split()) if path.exists() else set()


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
