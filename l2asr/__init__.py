"""Speech recognition for second-language learners.

Only the names in `__all__` are public. Modules whose names start with an underscore may change.
"""

import importlib
from typing import TYPE_CHECKING

from l2asr._errors import UserError
from l2asr._errors import needs_the_recipe as _needs_the_recipe

__all__ = [
    "AddedSound",
    "Alternative",
    "AssessedPhone",
    "AssessedWord",
    "Assessment",
    "ExtraWord",
    "Habit",
    "HabitExample",
    "Model",
    "Pause",
    "Phone",
    "Syllable",
    "Transcript",
    "UserError",
    "Word",
    "find_habits",
    "read_results",
]

_HOMES = {
    **dict.fromkeys(("Alternative", "Phone", "Transcript", "Word"), "l2asr._runtime.results.transcript"),
    **dict.fromkeys(("AssessedPhone", "AssessedWord", "Assessment"), "l2asr._runtime.results.assessment"),
    **dict.fromkeys(("AddedSound", "ExtraWord", "Pause", "Syllable"), "l2asr._runtime.results.assessment"),
    **dict.fromkeys(("Habit", "HabitExample", "find_habits"), "l2asr._runtime.results.habits"),
    "Model": "l2asr._runtime.model.api",
    "read_results": "l2asr._recipe.reports.results_table",
}

if TYPE_CHECKING:
    from l2asr._recipe.reports.results_table import read_results
    from l2asr._runtime.model.api import Model
    from l2asr._runtime.results.assessment import (
        AddedSound,
        AssessedPhone,
        AssessedWord,
        Assessment,
        ExtraWord,
        Pause,
        Syllable,
    )
    from l2asr._runtime.results.habits import Habit, HabitExample, find_habits
    from l2asr._runtime.results.transcript import Alternative, Phone, Transcript, Word
else:

    def __getattr__(name: str) -> object:
        """Every step imports this package, so the numerical libraries load only once a name is used."""
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        importlib.import_module("l2asr._jobs.start_up").find_numba_cache()
        try:
            return getattr(importlib.import_module(_HOMES[name]), name)
        except ModuleNotFoundError as error:
            if error.name != "l2asr._recipe":
                raise

        def refuse(*_: object, **__: object) -> None:
            """The name exists in the small installation too, so that `from l2asr import *` works there."""
            raise _needs_the_recipe(f"l2asr.{name}")

        return refuse

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
