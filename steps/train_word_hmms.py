#!/usr/bin/env python3
"""Trains a discrete HMM for each word.

chunks: the output of recognise_word_chunks.py
out: gets the HMMs and a copy of the phoneme recogniser

example: steps/train_word_hmms.py exp/word_hmm/chunks exp/word_hmm/hmms
"""

from pathlib import Path

from l2asr._recipe.workflow.step import Step, run_step


def build(step: Step, chunks: Path) -> None:
    import shutil

    from l2asr._recipe.pronunciation.word_hmm.lexicon import RECOGNISER_NAME
    from l2asr._recipe.pronunciation.word_hmm.training import WordHmmOptions, read_chunks, train

    options = step.settings.fill(WordHmmOptions, "word_hmm")
    for iteration, (lexicon, log_likelihood) in enumerate(train(*read_chunks(chunks), options)):
        step.log(f"iteration {iteration}: {len(lexicon.trained)} words trained, log-likelihood {log_likelihood:.1f}")
    lexicon.write(step.dir)
    shutil.copytree(chunks / RECOGNISER_NAME, step.dir / RECOGNISER_NAME)


if __name__ == "__main__":
    run_step(__doc__, build)
