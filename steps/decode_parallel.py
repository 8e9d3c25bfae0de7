#!/usr/bin/env python3
"""Decodes with parallel models. Each half of a speaker's utterances sets the branch probabilities for the other.

feats: the features to decode
lang: the learners' lang directory
graph: the output of make_parallel_graph.py
model: the learners' acoustic model
first_pass: the lattices that <model> made alone, which give the words of the adapting half
out: gets the lattices
transcripts: adapt with the reference words, so that the result is no longer comparable with other systems'

example: steps/decode_parallel.py --feats feats/sat/dev --lang data/lang_counted
    --graph exp/parallel/graph --model exp/sat --first-pass exp/sat/decode_dev
    --out exp/parallel/decode_dev
"""

from pathlib import Path

from l2asr._recipe.workflow.step import Step, run_step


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
    from l2asr._recipe.pronunciation.parallel.decoding import decode_in_folds

    decode_in_folds(step, feats, lang, graph, model, first_pass, transcripts)


if __name__ == "__main__":
    run_step(__doc__, build)
