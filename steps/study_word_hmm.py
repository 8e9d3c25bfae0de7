#!/usr/bin/env python3
"""Gruhn 2005, figures 3.3 to 3.5: rescores dev with word HMMs, over the weights and the iterations.

chunks: the output of recognise_word_chunks.py
score: the first pass's score directory, with its weights
dev_data: the dev data directory, with the reference transcripts
dev_feats: the dev features
dev: the first pass's dev lattices
out: gets the study's results
baseline: the first pass's name in the results

example: steps/study_word_hmm.py --baseline sat --chunks exp/word_hmm/chunks --score exp/sat/score
    --dev-data data/dev --dev-feats feats/sat/dev --dev exp/sat/decode_dev --out exp/studies/word_hmm
"""

from pathlib import Path

from l2asr._recipe.workflow.step import Step, run_step


def build(
    step: Step, chunks: Path, score: Path, dev_data: Path, dev_feats: Path, dev: Path, *, baseline: str = "baseline"
) -> None:
    from l2asr._recipe.pronunciation.word_hmm.study import write_study

    write_study(step, chunks, score, dev_data, dev_feats, dev, baseline)


if __name__ == "__main__":
    run_step(__doc__, build)
