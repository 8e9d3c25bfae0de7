#!/usr/bin/env python3
"""Prepares the experiment of Wang 2017: ERJ to train on, and a learner corpus for everything else.

The learner corpus (learner/ in the corpus directory, or corpus.learner_dir) is split by speaker into
the language model's text, dev and test.

corpus_dir: the folder with ERJ's wav/ and doc/
out: gets the prepared corpus, with a data directory for each set

example: local/erj.py --set corpus.learner_dir=~/learners ~/UME-ERJ data/local/corpus
"""

from dataclasses import replace
from pathlib import Path

from l2asr._errors import file_error
from l2asr._recipe.workflow.step import Step, run_step


def build(step: Step, corpus_dir: Path) -> None:
    from l2asr._problems import Problems
    from l2asr._recipe.corpus.corpus import Corpus, prompts_of, write_corpus
    from l2asr._recipe.corpus.custom import find_lexicon
    from l2asr._recipe.corpus.erj import LEARNERS, read_erj
    from l2asr._recipe.corpus.split import complete_split
    from l2asr._runtime.inputs.learner_sheet import read_learner_sheet
    from l2asr._runtime.inputs.utterance import InputOptions

    problems, options = Problems(), step.settings.fill(InputOptions, "input")
    train = [replace(u, split="train") for u in read_erj(corpus_dir, LEARNERS, options, problems)]
    elsewhere = step.settings.path("corpus.learner_dir")
    learner_dir = step.also_read(elsewhere) if elsewhere else corpus_dir / "learner"
    if not learner_dir.exists():
        remedy = "Put its sheet and recordings there, or give --set corpus.learner_dir=DIR"
        raise file_error(learner_dir, None, "looked for the learner corpus, and found none", remedy)
    learners = complete_split(read_learner_sheet(learner_dir, options, problems), problems)
    lm_text = [utterance for utterance in learners if utterance.split == "train"]
    if not lm_text and not problems.errors:
        problem = "no learner is left for the language model's text"
        problems.error(learner_dir, None, problem, "Mark some speakers as train in the column split")
    synthetic = (corpus_dir / "SYNTHETIC").exists()
    corpus = Corpus(
        "demo" if synthetic else "erj",
        corpus_dir,
        train + [utterance for utterance in learners if utterance.split != "train"],
        find_lexicon(corpus_dir),
        lm_text,
        prompts_of(learners),
        synthetic,
    )
    write_corpus(step, corpus, problems)


if __name__ == "__main__":
    run_step(__doc__, build)
