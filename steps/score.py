#!/usr/bin/env python3
"""Tunes the weights on the dev lattices, and writes the hypotheses of dev and test with them.

dev_data: the dev data directory, with the reference transcripts
dev: the dev lattices, from decode.py
out: gets the hypotheses and the weights
test: the test lattices
system: the system's name in the table of results
baseline: the name of the system that it is compared with

example: steps/score.py --system tri --baseline mono --dev-data data/dev --dev exp/tri/decode_dev
    --test exp/tri/decode_test --out exp/tri/score
"""

from pathlib import Path

from l2asr._recipe.workflow.roles import Role
from l2asr._recipe.workflow.step import Step, run_step


def build(
    step: Step,
    dev_data: Path,
    dev: Path,
    *,
    test: Path | None = None,
    system: str = "system",
    baseline: str = "",
) -> None:
    from l2asr._formats.tables import read_transcripts
    from l2asr._recipe.decoding import scoring

    weights = scoring.tune_weights(step, dev, read_transcripts(dev_data / "text"))
    for name, decoded in (("dev", dev), ("test", test)):
        if decoded:
            scoring.write_hypotheses(step.dir, name, *scoring.best_sentences(decoded, weights))
    scoring.write_result(step.dir, system, baseline, weights)
    step.adds(Role.FIRST_PASS)


if __name__ == "__main__":
    run_step(__doc__, build)
