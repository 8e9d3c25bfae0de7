import random
import re
import shutil
import subprocess

import pytest

from l2asr._recipe.reports.wer import Errors, add_errors, align_words, count_errors


def test_a_case_worked_by_hand():
    said, recognised = ["I", "WANT", "SOME", "RICE", "NOW"], ["WANT", "SOME", "LICE", "NOW", "TOO"]
    errors = count_errors(said, recognised)
    assert errors == Errors(sub=1, dels=1, ins=1, words=5)
    assert (errors.total, errors.wer) == (3, 60)
    assert align_words(said, recognised)[::3] == [("I", None), ("RICE", "LICE")]


def test_empty_sides_and_sums():
    assert count_errors(["A", "B"], []) == Errors(0, 2, 0, 2)
    assert count_errors([], ["A"]) == Errors(0, 0, 1, 0)
    assert add_errors([Errors(1, 2, 3, 4), Errors(1, 0, 0, 6)]) == Errors(2, 2, 3, 10)
    assert add_errors([]).wer == 0


@pytest.mark.skipif(not shutil.which("sctk"), reason="sctk, the oracle, is not installed")
def test_counts_equal_sclites(tmp_path):
    rng = random.Random(0)
    # Tiny vocabularies make many ties, which is where scorers differ.
    cases = [
        [rng.choices("ABCDE"[:size], k=rng.randint(0, 10)) for _ in range(2)] for size in (2, 3, 5) for _ in range(1000)
    ]
    for side, name in enumerate(("ref", "hyp")):
        lines = [f"{' '.join(case[side])} (s_{number})\n" for number, case in enumerate(cases)]
        (tmp_path / name).write_text("".join(lines))
    arguments = ["-r", "ref", "trn", "-h", "hyp", "trn", "-i", "rm", "-o", "pra", "stdout"]
    printed = subprocess.check_output(["sctk", "sclite", *arguments], cwd=tmp_path, text=True)
    scores = re.findall(r"id: \(s_(\d+)\)\nScores: \(#C #S #D #I\) \d+ (\d+) (\d+) (\d+)", printed)
    assert len(scores) == len(cases)
    for number, *counts in scores:
        assert count_errors(*cases[int(number)])[:3] == tuple(map(int, counts)), cases[int(number)]
