"""Runs each page's Python examples in order, as a reader would after the demo."""

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
PAGES = ["README.md", "docs/using-a-model.md", "docs/phoneme-sets.md"]


@pytest.mark.parametrize("page", PAGES)
def test_python_examples_run(page, request, tmp_path, monkeypatch, capsys):
    examples = re.findall(r"^```python\n(.*?)^```", (ROOT / page).read_text(encoding="utf-8"), re.S | re.M)
    if not examples and page == "README.md":
        pytest.skip("the README has no Python example")
    assert examples
    if any("work/demo" in example for example in examples):
        (tmp_path / "work").mkdir()
        (tmp_path / "work" / "demo").symlink_to(request.getfixturevalue("demo").resolve())
    monkeypatch.chdir(tmp_path)
    names = {}
    for example in examples:
        capsys.readouterr()
        exec(compile(example, page, "exec"), names)
        printed = capsys.readouterr().out
        assert printed.strip() or "print(" not in example
        # A comment after a print that starts like a Python value is that line's output.
        for promised in re.findall(r"^\s*print\(.*\)  # ([(\[{'\d].*)$", example, re.M):
            assert promised in printed
