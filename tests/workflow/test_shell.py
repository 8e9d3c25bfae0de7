"""The recipe's shell, with no step run."""

import runpy
import subprocess
from pathlib import Path

import pytest

from l2asr._recipe.runner import _as_shell
from l2asr._recipe.workflow.command_line import StepParser
from l2asr._settings import Settings, read_overrides

ROOT = Path(__file__).resolve().parents[2]
# Stands in for $python: a step prints its words, and the sizes are those of a small inventory.
STUB = r"""stub() {
  case $1 in
    */scale_set_sizes.py) echo 13 14 ;;
    */usable_pretrained.py) echo moonshine trigram ;;
    *) printf '%s\t' "$@"; echo ;;
  esac
}"""


@pytest.mark.parametrize(
    "assignments",
    [
        ["multi.control=yes", "multi.second_pass=combined", "adaptation.ways=l1_fixed lm", "design.sizes="],
        ["front_end.name=tri", "decode.sets=dev", "multipron.learn_rules=no", "methods.names="],
        ["methods.names=states eigenvoices grown", "sample.transcribed=no", "front_end.score_earlier=no"],
        ["neural.papers=yes", "multi.control=yes", "training.minutes=5", "multipron.recogniser=monophones"],
        ["neural.papers=yes", "multi.control=yes", "neural.native_only=yes", "recipe.papers=no"],
    ],
)
def test_every_call_parses_and_reads_only_what_an_earlier_step_made(assignments, tmp_path):
    variables = {"recipe_dir": ROOT / "egs/demo", "root": ROOT, "python": "stub", "first_stage": 0, "last_stage": 11}
    (tmp_path / ".run").mkdir()
    (tmp_path / ".run/variables.sh").write_text(
        _as_shell(variables | Settings(read_overrides([], assignments)).values) + STUB
    )
    done = subprocess.run(["bash", ROOT / "egs/stages.sh"], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    made, parsers = set(), {}
    for line in done.stdout.splitlines():
        script, *words = line.split("\t")[:-1]
        if script not in parsers:
            parsers[script] = StepParser("", runpy.run_path(script)["build"])
        values = vars(parsers[script].parse(words))
        out = values.pop("out")
        for value in values.values():
            for path in value if isinstance(value, list) else [value]:
                assert not isinstance(path, Path) or made & {path, path.parent}, line
        made.add(out)
    native = "native_neural" if "neural.native_only=yes" in assignments else "native"
    assert {Path("exp/best"), Path(f"exp/studies/{native}_word_hmm")} <= made
    assert any(out.match("exp/*neural_control/score") for out in made) == ("neural.papers=yes" in assignments)
    assert (Path("exp/set14/score") in made) == ("design.sizes=" in assignments)


def call(arguments, names="lang l1_feats options"):
    script = f"""set -eu; decode_sets=dev; source egs/functions.sh
        show() {{
          local lang l1_feats options
          read_flags "{names}" "$@"
          printf '[%s]' "$lang" "$l1_feats" "${{options[@]}}"
        }}
        show {arguments}"""
    return subprocess.run(["bash", "-c", script], cwd=ROOT, capture_output=True, text=True)


def test_a_function_takes_its_flags_in_any_order_and_their_values_as_text():
    assert call("--l1-feats '$(a) *' --lang '' -- --lang 'b c'").stdout == "[][$(a) *][--lang][b c]"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--lang a", "--l1-feats is missing"),
        ("--lang a --lang b", "--lang is unknown, repeated or has no value"),
        ("--lm a", "--lm is unknown"),
        ("lang a", "lang is unknown"),
        ("--l1-feats a --lang", "--lang is unknown, repeated or has no value"),
        ("--l1-feats a --lang b -- --vote", "it takes nothing after --"),
    ],
)
def test_a_wrong_call_of_a_function_stops_the_run(arguments, message):
    done = call(arguments, names="lang l1_feats")
    assert done.returncode == 2 and f"show: {message}" in done.stderr


@pytest.mark.parametrize(
    ("phonemes", "sizes"), [(5, [3, 4]), (33, [21, 24, 27]), (34, [25, 28, 32]), (45, [25, 28, 32]), (78, [50, 56, 64])]
)
def test_set_sizes_follow_an_inventory_unlike_that_of_english(phonemes, sizes):
    assert runpy.run_path(str(ROOT / "utils/scale_set_sizes.py"))["scaled_sizes"](phonemes) == sizes
