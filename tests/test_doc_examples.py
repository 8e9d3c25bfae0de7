"""Runs each page's examples as typed, as a reader would after the demo. docs/contributing.md has the conventions."""

import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest

from l2asr._settings import Settings

ROOT = Path(__file__).resolve().parent.parent
PAGES = {
    str(path.relative_to(ROOT)): path.read_text(encoding="utf-8")
    for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
}
RECIPE_FOLDERS = ("benchmarks", "conf", "egs", "local", "steps", "utils")
BLOCK = re.compile(r"^(?P<needs><!-- needs: [^\n]+ -->\n)? *```(?P<language>\w*)\n(?P<code>.*?)^ *```$", re.S | re.M)
SHELL = ("", "sh", "bash", "shell", "console")
ACTIVATE = "source .venv/bin/activate"  # done only where a page says so, in its text or in a block
# The demo fixture has run the first of these, and the second is running now.
ALREADY_RUN = re.compile(r"^\./(run|test)\.sh *(#.*)?$", re.M)
# A forgotten mark must not start a download, an installation or a cluster.
BEYOND_THE_DEMO = re.compile(r"--recipe[ =](?!demo)|--cmd[ =](?!local)|\b(pip|dask|make_venv|test\.sh)\b|\.ci/")


def blocks(page, languages):
    return [
        found["code"] for found in BLOCK.finditer(PAGES[page]) if found["language"] in languages and not found["needs"]
    ]


def commands(page):
    return ALREADY_RUN.sub("", "".join(blocks(page, SHELL))).strip()


def prose(page):
    return BLOCK.sub("", PAGES[page])


def recipe_files(root):
    paths = (path for folder in RECIPE_FOLDERS for path in (root / folder).rglob("*"))
    return {path: path.read_bytes() for path in paths if path.is_file() and path.suffix != ".pyc"}


@pytest.fixture(scope="module")
def checkout(demo, tmp_path_factory):
    """A copy, so that a page's command cannot write into the real checkout or the other tests' demo."""
    root = tmp_path_factory.mktemp("checkout")
    for folder in RECIPE_FOLDERS:
        shutil.copytree(ROOT / folder, root / folder)
    shutil.copy(ROOT / "run.sh", root)
    (root / ".venv").symlink_to(ROOT / ".venv")
    # The real script would take the copy for a moved checkout, and install again.
    (root / "utils/make_venv.sh").write_text("#!/bin/sh\n", encoding="utf-8")
    shutil.copytree(demo, root / "work/demo", symlinks=True)
    yield root
    shutil.rmtree(root)


@pytest.mark.parametrize("page", [page for page in PAGES if commands(page)])
def test_commands_run_as_typed(page, checkout):
    assert not BEYOND_THE_DEMO.search(commands(page)), "put <!-- needs: ... --> above that block"
    path = [folder for folder in os.get_exec_path() if Path(folder).resolve() != (ROOT / ".venv/bin").resolve()]
    script = f"{ACTIVATE}\n{commands(page)}" if f"`{ACTIVATE}`" in prose(page) else commands(page)
    before = recipe_files(checkout)
    done = subprocess.run(
        ["bash", "-euxo", "pipefail", "-c", script],
        cwd=checkout, env=os.environ | {"PATH": os.pathsep.join(path)}, stdin=subprocess.DEVNULL,
        capture_output=True, encoding="utf-8", errors="replace", timeout=600,
    )  # fmt: skip
    assert done.returncode == 0 and "Traceback" not in done.stderr, done.stderr[-3000:]
    assert recipe_files(checkout) == before


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, ["python"])])
def test_python_examples_run(page, checkout, monkeypatch, capsys):
    monkeypatch.chdir(checkout)
    names = {}
    for example in blocks(page, ["python"]):
        exec(compile(example, page, "exec"), names)
        printed = capsys.readouterr().out
        assert printed.strip() or "print(" not in example
        # A comment after a print that starts like a Python value is that line's output.
        for promised in re.findall(r"^\s*print\(.*\)  # ([(\[{'\d].*)$", example, re.M):
            assert promised in printed


def test_no_command_escapes_in_an_indented_block():
    assert [page for page in PAGES if re.search(r"\n\n {4}\S", prose(page))] == []


def test_the_settings_that_pages_set_exist():
    named = {(page, name) for page, text in PAGES.items() for name in re.findall(r'--set "?([a-z]\w*\.\w+)=', text)}
    known = Settings({}).values
    assert named and {(page, name) for page, name in named if name not in known} == set()


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_to_files_and_headings(page):
    for link in re.findall(r'(?:\]\(|<img src=")(?!https?:)([^)"]+)', prose(page)):
        name, _, anchor = link.partition("#")
        target = ((ROOT / page).parent / name) if name else ROOT / page
        assert target.exists(), link
        if anchor:
            headings = re.findall(r"^#+ (.*)", BLOCK.sub("", target.read_text(encoding="utf-8")), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-") for text in headings], link
