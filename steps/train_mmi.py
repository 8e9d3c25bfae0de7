#!/usr/bin/env python3
"""Refines a model's Gaussians by boosted MMI. The tree stays, so its graph serves the new model too.

feats: the training features
lang: the lang directory
model: the model to refine, with its alignments of <feats>
graph: its decoding graph, whose state bigram gives the competing paths
out: gets the new model

example: steps/train_mmi.py --feats feats/sat/train --lang data/lang_counted --model exp/sat
    --graph exp/sat/graph --out exp/mmi
"""

from pathlib import Path

from l2asr._recipe.workflow.step import Step, run_step


def build(step: Step, feats: Path, lang: Path, model: Path, graph: Path) -> None:
    from l2asr._recipe.acoustic.mmi import train_mmi
    from l2asr._recipe.acoustic.training import aligned_shards
    from l2asr._recipe.shards import read_shards
    from l2asr._runtime.acoustic.gmm_model import GmmModel
    from l2asr._runtime.decoding.graph import read_graph

    trained, competitors = GmmModel.read(model), read_graph(graph)
    competitors.check_model(trained)
    train_mmi(
        step,
        trained,
        competitors.bigram,
        aligned_shards(read_shards(feats), lang, model),
    )


if __name__ == "__main__":
    run_step(__doc__, build)
