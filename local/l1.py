#!/usr/bin/env python3
"""Prepares speech in the learners' mother tongue: a Kaldi data directory with its lexicon.txt.

corpus_dir: the folder with wav.scp, text and lexicon.txt
out: gets the prepared corpus, all of it in train/

example: local/l1.py ~/japanese data/local/l1
"""

from dataclasses import replace
from pathlib import Path

from l2asr._errors import file_error
from l2asr._recipe.workflow.step import Step, run_step


def build(step: Step, corpus_dir: Path) -> None:
    from l2asr._problems import Problems
    from l2asr._recipe.corpus.corpus import Corpus, write_corpus
    from l2asr._recipe.corpus.custom import find_lexicon
    from l2asr._runtime.inputs.kaldi_dir import read_kaldi_dir
    from l2asr._runtime.inputs.utterance import InputOptions

    lexicon = find_lexicon(corpus_dir)
    if lexicon is None:
        problem = "looked for lexicon.txt, and found none"
        raise file_error(corpus_dir, None, problem, "Add the mother tongue's lexicon beside wav.scp")
    problems = Problems()
    utterances = read_kaldi_dir(corpus_dir, step.settings.fill(InputOptions, "input"), problems)
    corpus = Corpus(
        corpus_dir.absolute().name,
        corpus_dir,
        [replace(utterance, split="train") for utterance in utterances],
        lexicon,
        synthetic=(corpus_dir / "SYNTHETIC").exists(),
        required_sets=("train",),
        target_language=False,
    )
    write_corpus(step, corpus, problems)


if __name__ == "__main__":
    run_step(__doc__, build)
