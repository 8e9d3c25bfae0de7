"""Which of a table's systems are built on designed phoneme sets, and what each group of them is held against."""

import re
from collections.abc import Mapping
from typing import NamedTuple

_ON_SETS = re.compile(r"(?P<prefix>|\w*neural_)(set\d+|multi|multi_rescored)")


class SetFamily(NamedTuple):
    """The systems of one kind of acoustic model. The table may lack the control."""

    prefix: str  # of their names; the GMMs have none
    alone: list[str]
    chosen: str  # the best on dev, alone or combined

    @property
    def control(self) -> str:
        return self.prefix + "control"


def set_families(dev_wers: Mapping[str, float]) -> list[SetFamily]:
    members: dict[str, list[str]] = {}
    for name in dev_wers:
        if found := _ON_SETS.fullmatch(name):
            members.setdefault(found["prefix"], []).append(name)
    return [
        SetFamily(prefix, [name for name in names if name[-1].isdigit()], min(names, key=dev_wers.__getitem__))
        for prefix, names in members.items()
    ]
