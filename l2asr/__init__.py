"""Speech recognition for second-language learners.

Only the names in `__all__` are public. Modules whose names start with an underscore may change.
"""

from l2asr._errors import UserError

__all__ = ["UserError"]
