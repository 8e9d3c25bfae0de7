#!/usr/bin/env python3
"""Tunes the weights of N-best lists' columns on dev, and writes the hypotheses of dev and test with them.

dev_data: the dev data directory, with the reference transcripts
dev: the dev N-best lists, from make_nbest.py
out: gets the hypotheses and the weights
test: the test N-best lists
system: the system's name in the table of results
baseline: the name of the system that it is compared with
columns: patterns for the names of the columns to keep, such as "acoustic:sat lm:* words"
lm_condition: what the table's column `lm` says of this system, if not lm.condition
decoder_factor: multiplies the weight that dev gives the pretrained decoder
vote: take the consensus of each list (minimum Bayes risk) in place of its cheapest sentence

example: steps/rescore.py --system combined --baseline sat --dev-data data/dev
    --dev exp/combined/nbest_dev --test exp/combined/nbest_test --out exp/combined/score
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
    columns: str = "*",
    vote: bool = False,
    lm_condition: str = "",
    decoder_factor: float = 1.0,
) -> None:
    from l2asr._formats.tables import read_transcripts
    from l2asr._recipe.decoding import rescoring, scoring
    from l2asr._runtime.decoding.nbest import DECODER, read_nbest

    lists = dict(read_nbest(dev))
    weights = rescoring.tune(lists, read_transcripts(dev_data / "text"), rescoring.matching(lists, columns))
    if DECODER in weights:
        weights[DECODER] = round(weights[DECODER] * decoder_factor, 3)
    step.log(f"chose {weights}")
    scoring.write_hypotheses(step.dir, "dev", *rescoring.choose(lists, weights, vote))
    if test:
        scoring.write_hypotheses(step.dir, "test", *rescoring.choose(dict(read_nbest(test)), weights, vote))
    scoring.write_result(step.dir, system, baseline, weights, **({"lm": lm_condition} if lm_condition else {}))
    step.adds(Role.SECOND_PASS, vote=vote)


if __name__ == "__main__":
    run_step(__doc__, build)
