"""Which discrimination rules a run's settings name."""

from pathlib import Path

from l2asr._formats.rules import built_in_rules
from l2asr._settings import Settings


def rules_path(settings: Settings) -> Path | None:
    """None for `auto`."""
    if path := settings.path("design.rules_file"):
        return path
    return None if settings["design.rules"].lower() == "auto" else built_in_rules(settings["design.rules"])
