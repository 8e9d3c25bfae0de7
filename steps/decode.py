#!/usr/bin/env python3
"""Decodes features to word lattices.

feats: the features to decode, of the kind that the model was trained on
graph: a graph for the model's tree, from make_graph.py
model: the acoustic model
out: gets the lattices
sections: the sections of the settings, parted by spaces, whose search options go before those of [decode]

example: steps/decode.py --feats feats/deltas/dev --graph exp/tri/graph --model exp/tri
    --out exp/tri/decode_dev
"""

from pathlib import Path
from typing import Annotated

from l2asr._recipe.workflow.command_line import Formerly
from l2asr._recipe.workflow.roles import Role
from l2asr._recipe.workflow.step import Step, run_step


def build(
    step: Step, feats: Path, graph: Path, model: Path, *, sections: Annotated[str, Formerly("like")] = "tri"
) -> None:
    from l2asr._recipe.decoding.decode import decode_shards
    from l2asr._recipe.shards import read_shards
    from l2asr._runtime.acoustic.kinds import read_model
    from l2asr._runtime.decoding.search import SearchOptions

    options = step.settings.fill(SearchOptions, *sections.split(), "decode")
    decode_shards(step, read_model(model), graph, read_shards(feats), options, step.dir)
    step.adds(Role.LATTICES, search=vars(options), set_choice=step.settings.used.get("multi.choice"))


if __name__ == "__main__":
    run_step(__doc__, build)
