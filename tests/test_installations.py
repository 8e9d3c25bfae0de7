"""The two installations' dependencies, and the table of their licences in docs/installing.md."""

import importlib.metadata
import re
import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).resolve().parent.parent
FULL, SMALL = (tomllib.loads((ROOT / folder / "pyproject.toml").read_text())["project"] for folder in (".", "runtime"))
EXTRAS = FULL["optional-dependencies"]


def names_of(requirements):
    return {canonicalize_name(Requirement(requirement).name) for requirement in requirements}


def installed_for(requirements):
    """With all that they bring in turn."""
    seen, waiting = set(), [(Requirement(requirement), "") for requirement in requirements]
    while waiting:
        requirement, extra = waiting.pop()
        if requirement.marker and not requirement.marker.evaluate({"extra": extra}):
            continue
        for wanted in {(canonicalize_name(requirement.name), extra) for extra in ("", *requirement.extras)} - seen:
            seen.add(wanted)
            waiting += [(Requirement(text), wanted[1]) for text in importlib.metadata.requires(wanted[0]) or []]
    return {name for name, _ in seen}


def listed_under(*installations):
    table = (ROOT / "docs/installing.md").read_text(encoding="utf-8").partition("## Licences")[2]
    rows = [line.split("|")[1:-1] for line in table.splitlines() if line.startswith("|")][2:]
    assert all(terms.strip() for _, terms, _ in rows)
    chosen = [packages for where, _, packages in rows if set(re.findall(r"\w+", where)) & set(installations)]
    return set(re.findall(r"`([a-z0-9-]+)`", " ".join(chosen)))


@pytest.mark.parametrize(
    ("requirements", "rows"),
    [
        (SMALL["dependencies"], ["both"]),
        (FULL["dependencies"], ["both", "full"]),
        *((needed, ["both", extra]) for extra, needed in SMALL["optional-dependencies"].items()),
        *((needed, ["both", "full", extra]) for extra, needed in EXTRAS.items() if extra != "test"),
    ],
)
def test_the_table_has_every_package_that_an_installation_brings(requirements, rows):
    assert installed_for(requirements) - listed_under(*rows) == set(), "read its licence, and add it to the table"


def test_the_table_has_the_tests_tools():
    assert names_of(EXTRAS["test"]) <= listed_under("both", "full", "cluster", "test")


def test_the_small_installation_is_a_part_of_the_full_one():
    small = [*SMALL["dependencies"], *sum(SMALL["optional-dependencies"].values(), [])]
    assert set(small) <= {*FULL["dependencies"], *EXTRAS["voice"]}
    assert all(SMALL[key] == FULL[key] for key in ("version", "requires-python", "scripts"))
    assert not installed_for(SMALL["dependencies"]) & {"av", "jax", "pandas", "pynini", "scipy"}


def test_every_step_is_in_the_index():
    listed = re.findall(r"^\| `(\w+\.py)`", (ROOT / "steps/README.md").read_text(encoding="utf-8"), re.MULTILINE)
    assert sorted(listed) == sorted(path.name for path in (ROOT / "steps").glob("*.py"))
