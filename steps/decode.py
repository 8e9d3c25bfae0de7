#!/usr/bin/env python3
"""Decodes features to word lattices.

--like names the sections of the settings whose search options go before those of [decode].
"""

from pathlib import Path

from l2asr._workflow.roles import Role
from l2asr._workflow.step import Step, run_step


def build(step: Step, feats: Path, graph: Path, model: Path, *, like: str = "tri") -> None:
    from l2asr._acoustic.kinds import read_model
    from l2asr._decoding.decode import decode_shards
    from l2asr._decoding.search import SearchOptions
    from l2asr._shards import read_shards

    options = step.settings.fill(SearchOptions, *like.split(), "decode")
    decode_shards(step, read_model(model), graph, read_shards(feats), options, step.dir)
    step.adds(Role.LATTICES, search=vars(options), set_choice=step.settings.used.get("multi.choice"))


if __name__ == "__main__":
    run_step(__doc__, build)
