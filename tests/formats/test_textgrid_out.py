import shutil
import subprocess

import pytest

from l2asr._formats.textgrid import Interval, read_textgrid
from l2asr._formats.textgrid_out import textgrid_text

TIERS = {"words": [Interval(0.25, 0.5, 'SAY "É"'), Interval(0.5, 0.75, "B"), Interval(1, 1.5, "C")], "none": []}


def test_gaps_are_filled_and_quotes_survive(tmp_path):
    (tmp_path / "a.TextGrid").write_text(textgrid_text(TIERS, 2), encoding="utf-8")
    first, second, third = TIERS["words"]
    assert [tier[:2] for tier in read_textgrid(tmp_path / "a.TextGrid")] == [
        ("words", [(0, 0.25, ""), first, second, (0.75, 1, ""), third, (1.5, 2, "")]),
        ("none", [(0, 2, "")]),
    ]


@pytest.mark.skipif(not shutil.which("praat"), reason="Praat is not installed")
def test_praat_opens_it(tmp_path):
    (tmp_path / "a.TextGrid").write_text(textgrid_text(TIERS, 2), encoding="utf-8")
    script = 'Read from file: "a.TextGrid"\nn = Get number of intervals: 1\nw$ = Get label of interval: 1, 2\n'
    (tmp_path / "a.praat").write_text(script + 'writeInfoLine: n, " ", w$\n', encoding="utf-8")
    command = ["praat", "--no-pref-files", "--run", tmp_path / "a.praat"]
    assert subprocess.run(command, capture_output=True, encoding="utf-8", timeout=60).stdout == '6 SAY "É"\n'
