"""Which of a table's systems are built on designed phoneme sets, and what each group of them is held against."""

import math
import re
from collections.abc import Mapping
from typing import NamedTuple

_ON_SETS = re.compile(r"(?P<prefix>|\w*neural_)(set\d+|multi|multi_rescored)")
SAMPLE_SET = "sample_set"
SAMPLE_CONTROLS = {
    "sample_adapted": "the canonical model adapted on the same sample",
    "sample_variants": "the canonical lexicon with the same merges as variants",
    "sample_variants_adapted": "the canonical model with the same merges as variants, adapted on the same sample",
}


class SetFamily(NamedTuple):
    """The systems of one kind of acoustic model. The table may lack the control."""

    prefix: str  # of their names; the GMMs have none
    alone: list[str]
    chosen: str  # the best on dev, alone or combined
    control: str


def set_families(dev_wers: Mapping[str, float]) -> list[SetFamily]:
    members: dict[str, list[str]] = {}
    for name in dev_wers:
        if found := _ON_SETS.fullmatch(name):
            members.setdefault(found["prefix"], []).append(name)
    families = []
    for prefix, names in members.items():
        alone = [name for name in names if name[-1].isdigit()]
        families.append(SetFamily(prefix, alone, min(names, key=dev_wers.__getitem__), prefix + "control"))
    if SAMPLE_SET in dev_wers:
        control = min(SAMPLE_CONTROLS, key=lambda name: dev_wers.get(name, math.inf))
        chosen = min((SAMPLE_SET, f"{SAMPLE_SET}_adapted"), key=lambda name: dev_wers.get(name, math.inf))
        families.append(SetFamily("sample_", [SAMPLE_SET], chosen, control))
    return families
