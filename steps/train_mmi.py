#!/usr/bin/env python3
"""Refines a model's Gaussians by boosted MMI. The tree stays, so its graph serves the new model too."""

from pathlib import Path

from l2asr._workflow.step import Step, run_step


def build(step: Step, feats: Path, lang: Path, model: Path, graph: Path) -> None:
    from l2asr._acoustic.mmi import train_mmi
    from l2asr._acoustic.model import AcousticModel
    from l2asr._acoustic.training import aligned_parts
    from l2asr._decoding.graph import read_graph
    from l2asr._features.store import read_shards

    train_mmi(
        step,
        AcousticModel.read(model),
        read_graph(graph).chain,
        aligned_parts(read_shards(feats), lang, model),
    )


if __name__ == "__main__":
    run_step(__doc__, build)
