"""Collects what is wrong with a corpus, so that the user hears all of it at once."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Protocol

from l2asr._errors import UserError, file_error

_SHOWN = 20


class _Logging(Protocol):
    """As a step does."""

    def log(self, message: str) -> None: ...

    def tell(self, message: str) -> None: ...


class Problems:
    """An error stops the run; a warning says what was left out or assumed; a note is only news."""

    def __init__(self) -> None:
        self.errors: list[str] = []
        self.warnings: list[str] = []
        self.notes: list[str] = []

    def add(self, error: UserError) -> None:
        self.errors.append(str(error))

    def error(self, path: Path | str, line: int | None, problem: str, remedy: str) -> None:
        self.add(file_error(path, line, problem, remedy))

    def warn(self, path: Path | str, line: int | None, problem: str, outcome: str) -> None:
        self.warnings.append(str(file_error(path, line, problem, outcome)))

    @contextmanager
    def collecting(self) -> Iterator[None]:
        try:
            yield
        except UserError as error:
            self.add(error)
        except PermissionError as error:
            self.error(Path(error.filename), None, "permission to read it is denied", "Make it readable")

    def report(self) -> str:
        """Everything, with what matters most at the end, where a terminal shows it."""
        warnings, errors = dict.fromkeys(self.warnings), dict.fromkeys(self.errors)
        lines = [*(f"warning: {w}" for w in warnings), *self.notes, *(f"error: {e}" for e in errors)]
        return "\n".join([*lines, f"errors: {len(errors)}, warnings: {len(warnings)}"])

    def settle(self, step: _Logging) -> None:
        """Tells the user what has been found so far, and ends the step if any of it is an error."""
        warnings, errors = list(dict.fromkeys(self.warnings)), list(dict.fromkeys(self.errors))
        for index, warning in enumerate(warnings):
            (step.tell if index < _SHOWN else step.log)(f"warning: {warning}")
        if len(warnings) > _SHOWN:
            step.tell(f"... and {len(warnings) - _SHOWN} more warnings, in this step's log")
        if errors:
            step.log("\n".join(errors))
            more = [f"... and {len(errors) - _SHOWN} more, in this step's log"] * (len(errors) > _SHOWN)
            raise UserError("\nerror: ".join(errors[:_SHOWN] + more))
        for note in self.notes:
            step.tell(note)
        self.warnings, self.notes = [], []


def some(names: list[str], shown: int = 8) -> str:
    """The start of a list, for a message."""
    return ", ".join(names[:shown]) + (f" and {len(names) - shown} more" if len(names) > shown else "")
