"""A part of a model: read when it is first needed, and written when the model is saved."""

import shutil
from collections.abc import Callable, Sequence
from functools import cached_property
from pathlib import Path
from typing import Generic, TypeVar

Value = TypeVar("Value")


class Part(Generic[Value]):
    def __init__(self, read: Callable[[], Value], write: Callable[[Path], object], path: Path | None = None) -> None:
        self._read, self._write = read, write
        self.path = path  # of its file or folder, if it has one yet

    @classmethod
    def stored(cls, path: Path, read: Callable[[Path], Value], names: Sequence[str] | None = None) -> "Part[Value]":
        """In a file, or in the files of a folder that have these `names`. Saving copies them, byte for byte."""

        def copy(target: Path) -> None:
            for name in [""] if names is None else names:
                (target / name).parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(path / name, target / name)

        return cls(lambda: read(path), copy, path)

    @classmethod
    def holding(cls, value: Value, write: Callable[[Value, Path], object]) -> "Part[Value]":
        """One that is only in memory so far."""
        return cls(lambda: value, lambda target: write(value, target))

    @cached_property
    def value(self) -> Value:
        return self._read()

    def write(self, target: Path) -> None:
        target.parent.mkdir(parents=True, exist_ok=True)
        self._write(target)
