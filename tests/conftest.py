import os
import subprocess
import sys
from pathlib import Path

import pytest

from l2asr._jobs.threads import use_one_blas_thread

use_one_blas_thread()
ROOT = Path(__file__).resolve().parent.parent


@pytest.fixture(scope="session")
def shared():
    """The real corpora and Kaldi's reference files, read in place."""
    folder = ROOT.parent / "shared"
    if not folder.is_dir():
        pytest.skip("../shared, with the real corpora and Kaldi's reference files, is absent")
    return folder


@pytest.fixture(scope="session")
def command():
    """Runs a script of the repository as a user would: command("steps/train_lm.py", ...), command("l2asr", ...)."""

    def run(script, *arguments, ok=True, cwd=None, env=None):
        start = [sys.executable, ROOT / script] if script.endswith(".py") else [ROOT / script]
        start = [sys.executable, "-m", "l2asr"] if script == "l2asr" else start
        done = subprocess.run(
            [str(part) for part in (*start, *arguments)],
            capture_output=True, encoding="utf-8", errors="replace", timeout=900, cwd=cwd, env=os.environ | (env or {}),
        )  # fmt: skip
        assert "Traceback" not in done.stderr, done.stderr
        assert (done.returncode == 0) == ok, done.stdout + done.stderr
        return done

    return run


@pytest.fixture(scope="session")
def demo(command, tmp_path_factory):
    """A finished run of the demo, through run.sh. Copy it before changing it.

    While developing, L2ASR_TEST_DEMO can name a work directory to keep between test runs.
    """
    work = Path(os.environ.get("L2ASR_TEST_DEMO") or tmp_path_factory.mktemp("demo"))
    command("run.sh", "--work-dir", work)
    return work
