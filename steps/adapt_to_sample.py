#!/usr/bin/env python3
"""Adapts a model to a sample by MLLR and MAP, and writes its hypotheses of dev and test, with weights tuned on dev.

sample: the sample's features. If they are dev's, each half of dev is decoded after adapting to the other half
dev: the dev features
lang: the model's lang directory
model: the acoustic model
graph: its graph
out: gets the hypotheses and the weights
test: the test features
system: the system's name in the table of results
baseline: the name of the system that it is compared with

example: steps/adapt_to_sample.py --sample feats/sat/dev --dev feats/sat/dev --lang data/lang_counted
    --model exp/canonical --graph exp/canonical/graph --out exp/sample_adapted/score
"""

from pathlib import Path

from l2asr._recipe.workflow.roles import Role
from l2asr._recipe.workflow.step import Step, run_step


def build(
    step: Step,
    sample: Path,
    dev: Path,
    lang: Path,
    model: Path,
    graph: Path,
    *,
    test: Path | None = None,
    system: str = "sample_adapted",
    baseline: str = "",
) -> None:
    from l2asr._recipe.adaptation.acoustic import Sources
    from l2asr._recipe.decoding.scoring import write_result
    from l2asr._recipe.studies.sample_control import score_adapted

    sets = {"dev": dev, "test": test} if test else {"dev": dev}
    write_result(step.dir, system, baseline, score_adapted(step, Sources(lang, model), sample, graph, sets))
    step.adds(Role.UNSAVABLE, reason="it serves a comparison, and its dev figure may come from several models.")


if __name__ == "__main__":
    run_step(__doc__, build)
