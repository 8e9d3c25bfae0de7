#!/usr/bin/env python3
"""Trains and decodes the six systems of table 4 of Minematsu, Osaki and Hirose (2003).

dev_data: the dev data directory, with the reference transcripts
train_feats: the training features
dev_feats: the dev features
lang: the lang directory with the canonical phonemes
lm: a directory with lm.arpa
ali: the front end's model, with its alignments of <train_feats>
out: gets the study's results
trained: a model with its decode_dev/, which stands in for the system with the same lang
trained_lang: the lang directory of --trained

example: steps/study_grapheme.py --dev-data data/dev --train-feats feats/sat/train
    --dev-feats feats/sat/dev --lang data/lang_counted --lm data/lm --ali exp/sat
    --out exp/studies/grapheme
"""

from pathlib import Path

from l2asr._recipe.workflow.step import Step, run_step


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
    from l2asr._recipe.pronunciation.grapheme.study import Inputs, study_graphemes

    finished = (trained_lang, trained) if trained_lang and trained else None
    study_graphemes(step, Inputs(dev_data, train_feats, dev_feats, lang, lm, ali, finished))


if __name__ == "__main__":
    run_step(__doc__, build)
