#!/usr/bin/env python3
"""Trains and decodes the six systems of table 4 of Minematsu, Osaki and Hirose (2003).

--trained names a model with its decode_dev/, and --trained-lang its lang; it stands in for the system with that lang.
"""

from pathlib import Path

from l2asr._workflow.step import Step, run_step


def build(
    step: Step,
    dev_data: Path,
    train_feats: Path,
    dev_feats: Path,
    lang: Path,
    lm: Path,
    ali: Path,
    *,
    trained: Path | None = None,
    trained_lang: Path | None = None,
) -> None:
    from l2asr._pronunciation.grapheme.study import Inputs, study_graphemes

    finished = (trained_lang, trained) if trained_lang and trained else None
    study_graphemes(step, Inputs(dev_data, train_feats, dev_feats, lang, lm, ali, finished))


if __name__ == "__main__":
    run_step(__doc__, build)
