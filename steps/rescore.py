#!/usr/bin/env python3
"""Tunes the weights of N-best lists' columns on dev, and writes the hypotheses of dev and test with them.

--columns keeps those whose names match its patterns, such as "acoustic:sat lm:* words".
--vote takes the consensus of each list (minimum Bayes risk) in place of its cheapest sentence.
"""

from pathlib import Path

from l2asr._workflow.roles import Role
from l2asr._workflow.step import Step, run_step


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
) -> None:
    from l2asr._decoding import rescoring, scoring
    from l2asr._decoding.nbest import read_nbest
    from l2asr._formats.tables import read_transcripts

    lists = dict(read_nbest(dev))
    weights = rescoring.tune(lists, read_transcripts(dev_data / "text"), rescoring.matching(lists, columns))
    step.log(f"chose {weights}")
    scoring.write_hypotheses(step.dir, "dev", *rescoring.choose(lists, weights, vote))
    if test:
        scoring.write_hypotheses(step.dir, "test", *rescoring.choose(dict(read_nbest(test)), weights, vote))
    scoring.write_result(step.dir, system, baseline, weights)
    step.adds(Role.SECOND_PASS, vote=vote)


if __name__ == "__main__":
    run_step(__doc__, build)
