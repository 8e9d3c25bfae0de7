"""What is checked before a command works, and what it says when its output cannot be written."""

import os
import subprocess
import sys

import pytest


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("design.rules=thai", "design.rules=auto"),
        ("tuning.noise_dir=absent", "absent, which does not exist"),
        ("design.edited_dir=rules.txt", "which is no folder"),
        ("design.rules_file=rules.txt", "rules.txt: no header"),
        ("input.encoding=klingon", "there is no encoding"),
        ("adaptation.ways=l1_fixed l1_eigenvoices", "Keep one"),
    ],
)
def test_a_wrong_setting_is_refused_before_the_first_step_and_is_not_remembered(command, tmp_path, setting, message):
    (tmp_path / "rules.txt").write_text("L R\n")
    done = command("l2asr", "run", "--work-dir", "work", "--set", setting, ok=False, cwd=tmp_path)
    assert message in done.stderr and "stage" not in done.stderr and not (tmp_path / "work/run.json").exists()


def test_a_closed_pipe_is_quiet_and_a_full_disk_is_explained(tmp_path):
    (tmp_path / "text").write_text("a hello\n")
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONUNBUFFERED"}

    def score(stdout):
        arguments = [sys.executable, "-m", "l2asr", "score", "--keep-written-forms", "text", "text"]
        done = subprocess.run(
            arguments, stdout=stdout, stderr=subprocess.PIPE, text=True, cwd=tmp_path, env=environment
        )
        os.close(stdout)
        return done.returncode, done.stderr

    reader, writer = os.pipe()
    os.close(reader)
    assert score(writer) == (141, "")
    status, told = score(os.open("/dev/full", os.O_WRONLY))
    assert status == 1 and told.startswith("error: standard output: No space") and told.count("\n") == 1


def test_compiled_code_follows_another_files_constants_and_kernels(tmp_path):
    (tmp_path / "outer.py").write_text(
        "import inner\nfrom inner import STEP\nfrom l2asr._kernels import kernel\n"
        "@kernel()\ndef total(x):\n    return inner.scaled(x) + STEP\n"
        "print(total(1), sum(total.stats.cache_hits.values()))"
    )

    def run(step, factor):
        source = (
            f"from l2asr._kernels import kernel\nSTEP = {step}\n@kernel()\ndef scaled(x):\n    return {factor} * x\n"
        )
        (tmp_path / "inner.py").write_text(source)
        return subprocess.run([sys.executable, "-B", "outer.py"], cwd=tmp_path, capture_output=True, text=True).stdout

    assert [run(1, 10), run(1, 10), run(2, 10), run(2, 300)] == ["11 0\n", "11 1\n", "12 0\n", "302 0\n"]
