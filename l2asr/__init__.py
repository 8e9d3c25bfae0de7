"""Speech recognition for second-language learners.

Only the names in `__all__` are public. Modules whose names start with an underscore may change.
"""

import importlib
from typing import TYPE_CHECKING

from l2asr._errors import UserError

__all__ = ["Alternative", "Model", "Phone", "Transcript", "UserError", "Word"]

if TYPE_CHECKING:
    from l2asr._model.api import Model
    from l2asr._model.transcript import Alternative, Phone, Transcript, Word
else:

    def __getattr__(name: str) -> object:
        """Every step imports this package, so the numerical libraries load only once a name is used."""
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        importlib.import_module("l2asr._jobs.start_up").find_numba_cache()
        return getattr(importlib.import_module(f"l2asr._model.{'api' if name == 'Model' else 'transcript'}"), name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
