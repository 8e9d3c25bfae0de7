#!/usr/bin/env python3
"""Copies features, with the words that a model recognises in place of their transcripts.

feats: the features to recognise. Their transcripts are not read
graph: a graph for the model's tree, from make_graph.py
model: the acoustic model
out: gets the features, the recognised words and their confidences
sections: the sections of the settings, parted by spaces, whose search options go before those of [decode]

example: steps/label_speech.py --feats feats/adaptation/train --graph exp/native/graph --model exp/native
    --out feats/adaptation/recognised
"""

from pathlib import Path

from l2asr._recipe.workflow.step import Step, run_step


def build(step: Step, feats: Path, graph: Path, model: Path, *, sections: str = "tri") -> None:
    from l2asr._recipe.decoding.recognised_labels import write_recognised_labels
    from l2asr._recipe.shards import read_shards
    from l2asr._runtime.acoustic.kinds import read_model
    from l2asr._runtime.decoding.search import SearchOptions

    options = step.settings.fill(SearchOptions, *sections.split(), "decode")
    write_recognised_labels(step, read_model(model), graph, read_shards(feats), options)


if __name__ == "__main__":
    run_step(__doc__, build)
