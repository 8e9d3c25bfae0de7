"""A step's command line, from the signature of its `build(step, input, ..., *, option=default, ...)`.

Positional parameters are input paths. They and the output directory, `out`, are given in order or by
name (`--feats DIR`). A keyword-only parameter is a flag: an optional input path if its default is None,
a repeatable one if it is (), and otherwise a value of its default's type.
"""

import argparse
import inspect
import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple, get_args

from l2asr._jobs.threads import available_cores
from l2asr._recipe.workflow.explained_parser import ExplainedParser


class Formerly(NamedTuple):
    """In `Annotated`, a parameter's earlier name. That stays a flag, and step.json keeps it, so nothing goes stale."""

    name: str


class _OnePath(argparse.Action):
    def __call__(
        self, parser: argparse.ArgumentParser, args: argparse.Namespace, path: Any, flag: str | None = None
    ) -> None:
        if earlier := getattr(args, self.dest):
            parser.error(f"{flag} is given twice, as {earlier} and as {path}. Keep one of them.")
        setattr(args, self.dest, path)


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _recorded_name(parameter: inspect.Parameter) -> str:
    return next((note.name for note in get_args(parameter.annotation) if isinstance(note, Formerly)), parameter.name)


class StepParser(ExplainedParser):
    def __init__(self, docstring: str | None, build: Callable[..., None]) -> None:
        parameters = list(inspect.signature(build).parameters.values())[1:]
        options = [parameter for parameter in parameters if parameter.kind is parameter.KEYWORD_ONLY]
        self.recorded_names = {parameter.name: _recorded_name(parameter) for parameter in parameters}
        self._required = [parameter.name for parameter in parameters if parameter not in options] + ["out"]
        super().__init__(docstring, "%(prog)s [options] " + " ".join(f"<{name}>" for name in self._required))
        self.add_argument("unnamed_paths", type=Path, nargs="*", help=argparse.SUPPRESS)
        required = self.add_argument_group("required paths, in this order or by name")
        for name in self._required:
            required.add_argument(
                *self._flags(name), type=Path, action=_OnePath, metavar="PATH", help=self.explanation(name)
            )
        for option in options:
            self._add_option(option.name, option.default)
        self._add_common_options()

    def _flags(self, name: str) -> list[str]:
        return [_flag(each) for each in dict.fromkeys([name, self.recorded_names.get(name, name)])]

    def _add_option(self, name: str, default: Any) -> None:
        form: dict[str, Any]
        note = ""
        if default is None:
            form = {"type": Path, "action": _OnePath, "metavar": "PATH"}
        elif isinstance(default, bool):
            form = {"action": "store_true"}
        elif isinstance(default, tuple):
            form, note = {"type": Path, "action": "append", "default": [], "metavar": "PATH"}, " (repeatable)"
        else:
            form = {"type": type(default), "default": default, "metavar": "TEXT" if isinstance(default, str) else "N"}
            note = " (default: %(default)s)" if default else ""
        self.add_argument(*self._flags(name), help=self.explanation(name) + note, **form)

    def _add_common_options(self) -> None:
        add = self.add_argument_group("options of every step").add_argument
        add(
            "--nj",
            type=int,
            default=int(os.environ.get("L2ASR_NJ", available_cores())),
            metavar="N",
            help="how many jobs run at once (default: the run's, or one a core)",
        )
        add(
            "--cmd",
            default=os.environ.get("L2ASR_CMD", "local"),
            metavar="local|dask:ADDRESS",
            help="where the jobs run: on this machine, or on a Dask scheduler's workers (default: the run's, or local)",
        )
        add(
            "--config",
            type=Path,
            action="append",
            default=[],
            metavar="FILE",
            help="settings that override those of conf/defaults/ (repeatable; a later file wins)",
        )
        add(
            "--set",
            action="append",
            default=[],
            metavar="SECTION.KEY=VALUE",
            help="one setting, which overrides --config (repeatable)",
        )

    def parse(self, words: Sequence[str]) -> argparse.Namespace:
        """Unnamed paths always count from the first input, so that a slip cannot make an input the output."""
        end = words.index("--") if "--" in words else len(words)  # parse_intermixed_args loses a `--`
        args = self.parse_intermixed_args(words[:end])
        paths = [*vars(args).pop("unnamed_paths"), *map(Path, words[end + 1 :])]
        if len(paths) > len(self._required):
            self.error(f"{paths[len(self._required)]} is a path too many. Give only {', '.join(self._required)}.")
        for number, (name, path) in enumerate(zip(self._required, paths, strict=False), 1):
            if named := getattr(args, name):
                self.error(
                    f"<{name}> is given twice, as {_flag(name)} {named} and as path {number}, {path}. "
                    "Keep one of them, and name every path that comes after a named one."
                )
            setattr(args, name, path)
        if missing := [name for name in self._required if getattr(args, name) is None]:
            flags = " ".join(f"{_flag(name)} PATH" for name in missing)
            self.error(f"no path is given for {', '.join(missing)}. Add {flags}; --help explains each.")
        return args
