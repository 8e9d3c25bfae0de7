"""Every script's --help, and the ways to give a step its paths."""

import json
import re
import runpy
import shlex
from pathlib import Path
from typing import Annotated

import pytest

from l2asr._recipe.workflow.command_line import Formerly, StepParser

ROOT = Path(__file__).resolve().parents[2]
SCRIPTS = sorted(
    f"{folder}/{path.name}" for folder in ("steps", "local", "utils") for path in ROOT.glob(f"{folder}/*.py")
)
TOY = "tests/jobs/toy_step.py"


@pytest.mark.parametrize("script", SCRIPTS)
def test_help_explains_every_argument_and_its_example_parses(script):
    module = runpy.run_path(str(ROOT / script))
    is_step = "build" in module
    parser = StepParser(module["__doc__"], module["build"]) if is_step else module["make_parser"]()
    description, example = parser.format_help().split("\nexample:\n")
    name, *words = shlex.split(example.replace("\\\n", "").partition(" > ")[0])
    assert name == script
    arguments = set(vars(parser.parse(words) if is_step else parser.parse_args(words)))
    assert set(parser.explanations) == arguments - ({"nj", "cmd", "config", "set"} if is_step else set())
    for explanation in parser.explanations.values():
        assert re.sub(r"\s", "", explanation) in re.sub(r"\s", "", description)
    assert all(action.help for action in parser._actions)


def build(step, feats: Path, lang: Path, *, hypotheses: Annotated[Path | None, Formerly("heard")] = None):
    pass


def parse(line):
    return StepParser("", build).parse(line.split())


@pytest.mark.parametrize(
    "line",
    [
        "--heard h f l o",
        "f --hypotheses h l --nj 1 o",
        "--out o --lang=l --hypotheses h --feats f",
        "--out o --heard h f --lang l",
        "f --heard h -- l o",
    ],
)
def test_paths_are_given_in_order_or_by_name(line):
    args = parse(line)
    assert (args.feats, args.lang, args.out, args.hypotheses) == tuple(map(Path, "floh"))


def test_a_path_after_two_dashes_may_look_like_a_flag():
    assert parse("-- f l --out").out == Path("--out")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("f", "no path is given for lang, out. Add --lang PATH --out PATH"),
        ("--lang l --out o", "no path is given for feats."),
        ("f l o x", "x is a path too many"),
        ("--feats g f l", "<feats> is given twice, as --feats g and as path 1, f."),
        ("f l o --out p", "<out> is given twice"),
        ("f l --out o --out p", "--out is given twice, as o and as p."),
        ("f l o --heard h --hypotheses i", "--hypotheses is given twice"),
        ("f l o --haerd", "unrecognized arguments: --haerd"),
    ],
)
def test_a_missing_or_doubled_path_is_refused(line, message, capsys):
    with pytest.raises(SystemExit, match="2"):
        parse(line)
    assert message in capsys.readouterr().err


def test_a_step_records_the_same_names_however_they_are_given(command, tmp_path):
    (tmp_path / "in").mkdir()
    (tmp_path / "in/words").write_text("one")
    command(TOY, "--nj", 1, "--out", "out", "--source", "in", "--suffix", "!", cwd=tmp_path)
    stamp = json.loads((tmp_path / "out/step.json").read_text())
    assert (list(stamp["inputs"]), stamp["arguments"]) == (["source"], {"ending": "!", "parts": False})
    assert (tmp_path / "out/words").read_text() == "ONE!"
    assert not command(TOY, "--ending", "!", "in", "out", cwd=tmp_path).stderr
