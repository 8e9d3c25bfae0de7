"""Checks what a run's settings name before its first step, so that no training is paid for in vain."""

import os
from collections.abc import Collection
from pathlib import Path

from l2asr._errors import UserError
from l2asr._formats.rules import read_rules
from l2asr._formats.text import codec_of
from l2asr._recipe.rule_choice import rules_path
from l2asr._settings import Settings

# The first stage that reads each section's files. Any other section's are read at the start.
_STAGES = {"design": 5, "methods": 9, "multipron": 9, "adaptation": 9, "neural": 10, "general": 10, "tuning": 10}
_STAGES |= {"feedback": 10, "sample": 5}
_MAY_BE_A_FILE = "corpus.learner_dir", "methods.native_dir", "methods.l1_dir", "sample.speech_dir"  # such as a sheet


def _check_path(name: str, path: Path) -> None:
    remedy = f"Check the path, or unset it with --set {name}="
    if not path.exists():
        raise UserError(f"{name} is {path}, which does not exist. {remedy}")
    if path.is_dir() != name.endswith("_dir") and name not in _MAY_BE_A_FILE:
        raise UserError(f"{name} is {path}, which is {'a' if path.is_dir() else 'no'} folder. {remedy}")
    if not os.access(path, os.R_OK):
        raise UserError(f"{name} is {path}, which you may not read. Make it readable.")


def check_settings(settings: Settings, given: Collection[str], last_stage: int) -> None:
    """Those that this command gives, and the remembered ones that its stages will read."""

    def is_due(name: str) -> bool:
        section = name.partition(".")[0]
        return name in given or (
            _STAGES.get(section, 0) <= last_stage and settings.values.get(f"{section}.enabled", True)
        )

    if (encoding := settings["input.encoding"]) != "auto":
        codec_of(encoding)
    for name, value in settings.values.items():
        if name.endswith(("_file", "_dir")) and value and is_due(name):
            _check_path(name, Path(value))
    if (is_due("design.rules") or is_due("design.rules_file")) and (rules := rules_path(settings)):
        read_rules(rules, encoding if settings["design.rules_file"] else "utf-8")
    if len(l1_ways := [way for way in settings["adaptation.ways"] if way.startswith("l1_")]) > 1:
        raise UserError(f"adaptation.ways has both {l1_ways[0]} and {l1_ways[1]}. Keep one of them.")
