#!/usr/bin/env python3
"""Gruhn 2005, figures 3.3 to 3.5: rescores dev with word HMMs, over the weights and the iterations.

<chunks> is from steps/recognise_word_chunks.py. The other inputs are those of steps/rescore_word_hmms.py.
"""

from pathlib import Path

from l2asr._workflow.step import Step, run_step


def build(
    step: Step, chunks: Path, score: Path, dev_data: Path, dev_feats: Path, dev: Path, *, baseline: str = "baseline"
) -> None:
    from l2asr._pronunciation.word_hmm.study import write_study

    write_study(step, chunks, score, dev_data, dev_feats, dev, baseline)


if __name__ == "__main__":
    run_step(__doc__, build)
