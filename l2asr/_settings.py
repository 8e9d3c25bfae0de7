"""Settings: the defaults in conf/defaults/, and the files and assignments that override them.

A default also fixes its setting's type: yes/no, a whole number, a number with a point, or text.
Comment lines directly above it may narrow that:

    # one of: a, b        a choice
    # any of: a, b        a list of choices, parted by spaces or commas
    # list of: integers   or `numbers`
    # range: 1 to 50      or `range: 1 or more`; for a list, of each member

A name that ends in `_file` or `_dir` holds a path, relative to where it was written.
"""

import dataclasses
import difflib
import functools
import math
import re
import unicodedata
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from l2asr._errors import UserError
from l2asr._formats.text import read_lines
from l2asr._paths import RECIPE_ROOT

Options = TypeVar("Options")

_FLAGS = {"yes": True, "true": True, "on": True, "no": False, "false": False, "off": False}
_CONSTRAINT = re.compile(r"# (one of|any of|list of|range): (.*)")


@dataclass(frozen=True)
class _Assignment:
    name: str
    text: str
    place: str
    constraints: dict[str, str]


def _assignments(path: Path, encoding: str = "auto") -> Iterator[_Assignment]:
    section = ""
    constraints: dict[str, str] = {}
    for number, raw in read_lines(path, encoding):
        line = raw.strip()
        if found := _CONSTRAINT.fullmatch(line):
            constraints[found[1]] = found[2]
        line = re.sub(r"(^|\s)[#;].*", "", line).strip()
        if not line:
            continue
        if found := re.fullmatch(r"\[(.*)\]", line):
            section, constraints = found[1].strip().lower(), {}
            continue
        key, equals, text = (part.strip() for part in line.partition("="))
        if not equals or not (section or "." in key):
            raise UserError(f"{path}:{number}: cannot read {line!r}. Write `key = value` under a `[section]`.")
        name = key if "." in key else f"{section}.{key}"
        yield _Assignment(name.lower(), text, f"{path}:{number}", constraints)
        constraints = {}


@functools.cache
def _definitions() -> dict[str, _Assignment]:
    files = sorted((RECIPE_ROOT / "conf" / "defaults").glob("*.ini"))
    return {entry.name: entry for path in files for entry in _assignments(path, "utf-8")}


def _number(text: str, whole: bool, limits: str) -> float:
    if not whole and re.fullmatch(r"-?(\d+,(\d{1,2}|\d{4,})|0,\d+)", text):
        text = text.replace(",", ".")  # a decimal comma; 1,000 could be either, and is refused below
    try:
        value = int(text) if whole else float(text)
    except ValueError:
        raise ValueError("a whole number" if whole else "a number such as 0.5") from None
    bounds = [float(bound) for bound in re.findall(r"-?[\d.]+", limits)] + [math.inf]
    if not math.isfinite(value) or (limits and not bounds[0] <= value <= bounds[1]):
        raise ValueError(f"a number in the range {limits}" if limits else "a finite number")
    return value


def _typed(text: str, definition: _Assignment) -> Any:
    """Raises ValueError with a description of what was expected."""
    rules = definition.constraints
    if rules or definition.text:
        text = unicodedata.normalize("NFKC", text)  # full-width letters and digits
    limits = rules.get("range", "")
    members = text.replace(",", " ").split()
    if "list of" in rules:
        return [_number(member, rules["list of"] == "integers", limits) for member in members]
    for kind, given in (("one of", [text.lower()]), ("any of", [member.lower() for member in members])):
        if kind in rules:
            if not set(given) <= set(rules[kind].replace(",", " ").split()):
                raise ValueError(f"{kind} {rules[kind]}")
            return given[0] if kind == "one of" else list(dict.fromkeys(given))
    if definition.text in ("yes", "no"):
        if text.lower() not in _FLAGS:
            raise ValueError("yes or no")
        return _FLAGS[text.lower()]
    if re.fullmatch(r"-?\d+(\.\d+)?", definition.text):
        return _number(text, "." not in definition.text, limits)
    return text


def _checked(name: str, text: str, place: str, base: Path) -> Any:
    definitions = _definitions()
    if name not in definitions:
        close = difflib.get_close_matches(name, definitions, n=1)
        hint = f"Did you mean {close[0]}? " if close else ""
        raise UserError(f"{place}: there is no setting {name}. {hint}All are listed in conf/defaults/.")
    if len(text) > 1 and text[0] == text[-1] and text[0] in "\"'":
        text = text[1:-1]
    if name.endswith(("_file", "_dir")):
        return str((base / Path(text).expanduser()).resolve()) if text else ""
    try:
        return _typed(text, definitions[name])
    except ValueError as expected:
        raise UserError(f"{place}: {name} is {text!r}. Give {expected}.") from None


def read_settings_file(path: Path, encoding: str = "auto") -> dict[str, Any]:
    values: dict[str, Any] = {}
    for entry in _assignments(path, encoding):
        value = _checked(entry.name, entry.text, entry.place, path.parent)
        if values.setdefault(entry.name, value) != value:
            raise UserError(f"{entry.place}: {entry.name} already has another value above. Keep one of them.")
    return values


def read_overrides(configs: list[Path], assignments: list[str]) -> dict[str, Any]:
    """The values of `--config` and `--set`; the latter win."""
    assigned = {}
    for assignment in assignments:
        name, equals, text = assignment.partition("=")
        if not equals:
            raise UserError(f"--set {assignment}: there is no value. Write --set SECTION.KEY=VALUE.")
        name = name.strip().lower()
        assigned[name] = _checked(name, text.strip(), "--set", Path.cwd())
    values: dict[str, Any] = {}
    for path in configs:
        values |= read_settings_file(path, assigned.get("input.encoding", "auto"))
    return values | assigned


class Settings:
    """Typed values by `section.key`. It notes which were read, and so which a step depends on."""

    def __init__(self, overrides: Mapping[str, Any] | None = None) -> None:
        self.values = {name: _typed(entry.text, entry) for name, entry in _definitions().items()}
        self.values.update(overrides or {})
        self.used: dict[str, Any] = {}

    def __getitem__(self, name: str) -> Any:
        self.used[name] = self.values[name]
        return self.values[name]

    def path(self, name: str) -> Path | None:
        return Path(self[name]) if self[name] else None

    def fill(self, options: type[Options], *sections: str) -> Options:
        """A dataclass with each field taken from the first of the sections that has it."""
        chosen = {}
        for field in dataclasses.fields(options):  # type: ignore[arg-type]
            names = [f"{section}.{field.name}" for section in sections]
            if present := [name for name in names if name in self.values]:
                value = self[present[0]]
                chosen[field.name] = tuple(value) if isinstance(value, list) else value
            elif field.default is field.default_factory is dataclasses.MISSING:
                having = [name.partition(".")[0] for name in self.values if name.endswith(f".{field.name}")]
                problem = f"none of the sections {', '.join(sections)} has the setting {field.name}"
                raise UserError(f"{problem}. Name one that has it: {', '.join(having)}.")
        return options(**chosen)

    def replaced(self, overrides: Mapping[str, Any]) -> "Settings":
        """A view with some values changed. Reads of the others still count as reads of these settings."""
        return _Replaced(self, overrides)


class _Replaced(Settings):
    def __init__(self, parent: Settings, overrides: Mapping[str, Any]) -> None:
        self._parent, self._overrides = parent, dict(overrides)
        self.values = parent.values | self._overrides

    def __getitem__(self, name: str) -> Any:
        return self._overrides[name] if name in self._overrides else self._parent[name]
