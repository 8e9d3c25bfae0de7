#!/usr/bin/env python3
"""Trains a network further, on the tuned encoder's frames. It needs no alignments, and resumes by epoch.

model: the network, from train_network.py
lang: its lang directory
graph: a graph for its tree, whose state bigram gives the competing paths
out: gets the new network
feats: a copy of the speech from copy_speech.py --adapters, which the adapters were not trained on. Give one or more

example: steps/tune_network.py --feats feats/tuned/copy100 --model exp/neural --lang data/lang --graph exp/sat/graph
    --out exp/tuned_neural
"""

from pathlib import Path

from l2asr._recipe.workflow.roles import Role
from l2asr._recipe.workflow.step import Step, run_step


def build(step: Step, model: Path, lang: Path, graph: Path, *, feats: tuple[Path, ...] = ()) -> None:
    from l2asr._recipe.neural.training import network_options
    from l2asr._recipe.tuning.network import tune_network

    tune_network(step, network_options(step.settings, "tuned_network"), model, lang, graph, feats)
    step.adds(Role.TUNED_NETWORK)


if __name__ == "__main__":
    run_step(__doc__, build)
