#!/usr/bin/env python3
"""Decodes with parallel models. Each half of a speaker's utterances sets the branch probabilities for the other.

The words of the adapting half come from the lattices <first_pass>, which <model> made alone. With
--transcripts they are the true ones, so that the result is no longer comparable with other systems'.
"""

from pathlib import Path

from l2asr._workflow.step import Step, run_step


def build(
    step: Step,
    feats: Path,
    lang: Path,
    graph: Path,
    model: Path,
    first_pass: Path,
    *,
    transcripts: bool = False,
) -> None:
    from l2asr._pronunciation.parallel.decoding import decode_in_folds

    decode_in_folds(step, feats, lang, graph, model, first_pass, transcripts)


if __name__ == "__main__":
    run_step(__doc__, build)
