#!/usr/bin/env python3
"""Prepares your own corpus: Kaldi data directories, folders of recordings with transcripts, or a sheet.

See docs/own-corpus.md.

corpus_dir: the corpus's folder, or its sheet
out: gets the prepared corpus, with a data directory for each set

example: local/custom.py ~/recordings data/local/corpus
"""

from pathlib import Path

from l2asr._recipe.workflow.step import Step, run_step


def build(step: Step, corpus_dir: Path) -> None:
    from l2asr._problems import Problems
    from l2asr._recipe.corpus.corpus import write_corpus
    from l2asr._recipe.corpus.custom import read_custom_corpus
    from l2asr._runtime.inputs.utterance import InputOptions

    if corpus_dir.is_file():
        step.also_read(corpus_dir.parent)  # the recordings and the lexicon lie beside the sheet
    problems = Problems()
    corpus = read_custom_corpus(corpus_dir, step.settings.fill(InputOptions, "input"), problems)
    write_corpus(step, corpus, problems)


if __name__ == "__main__":
    run_step(__doc__, build)
