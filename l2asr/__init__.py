"""Speech recognition for second-language learners.

Only the names in `__all__` are public. Modules whose names start with an underscore may change.
"""

import importlib
from typing import TYPE_CHECKING

from l2asr._errors import UserError
from l2asr._errors import needs_the_recipe as _needs_the_recipe

__all__ = [
    "Alternative",
    "AssessedPhone",
    "AssessedWord",
    "Assessment",
    "Model",
    "Phone",
    "Transcript",
    "UserError",
    "Word",
    "read_results",
]

_HOMES = {
    **dict.fromkeys(("Alternative", "Phone", "Transcript", "Word"), "l2asr._runtime.results.transcript"),
    **dict.fromkeys(("AssessedPhone", "AssessedWord", "Assessment"), "l2asr._runtime.results.assessment"),
    "Model": "l2asr._runtime.model.api",
    "read_results": "l2asr._recipe.reports.results_table",
}

if TYPE_CHECKING:
    from l2asr._recipe.reports.results_table import read_results
    from l2asr._runtime.model.api import Model
    from l2asr._runtime.results.assessment import AssessedPhone, AssessedWord, Assessment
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
