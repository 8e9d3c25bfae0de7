#!/usr/bin/env python3
"""Synthesises the demo corpus: ERJ's layout with natives, learner/ with its sheet, and Japanese in l1/.

out: gets the synthetic corpus, for erj.py, native.py and l1.py

example: local/make_demo.py data/local/demo
"""

from l2asr._recipe.workflow.step import Step, run_step


def build(step: Step) -> None:
    from l2asr._recipe.corpus.demo.layout import Sizes, plan_corpus
    from l2asr._recipe.corpus.demo.voices import record
    from l2asr._runtime.synthesis.speech import find_espeak

    find_espeak()
    sessions = plan_corpus(step.dir, step.settings.fill(Sizes, "demo"))
    seconds = sum(step.map(record, sessions, "speakers"))
    step.tell(f"{seconds / 60:.0f} minutes of synthetic speech from {len(sessions)} voices")


if __name__ == "__main__":
    run_step(__doc__, build)
