#!/usr/bin/env python3
"""Draws the best distinct sentences from lattices, and scores each one again.

Each --model, with the --lang at the same position, adds a column of acoustic costs; under a lang of
several phoneme sets, the set is free to change from word to word. <lm> is the lattices' own.
--word-hmm (of steps/train_word_hmms.py, on the same front end) adds the column `pronunciation`.
"""

from pathlib import Path

from l2asr._workflow.step import Step, run_step


def build(
    step: Step,
    feats: Path,
    decoded: Path,
    lm: Path,
    *,
    model: tuple[Path, ...] = (),
    lang: tuple[Path, ...] = (),
    rescoring_lms: Path | None = None,
    word_hmm: Path | None = None,
) -> None:
    from functools import partial

    from l2asr._decoding.nbest import make_nbest

    scorers = {}
    if word_hmm:
        from l2asr._pronunciation.word_hmm.lexicon import pronunciation_costs

        scorers["pronunciation"] = partial(pronunciation_costs, word_hmm.resolve())
    make_nbest(step, feats, decoded, lm, model, lang, rescoring_lms, scorers)


if __name__ == "__main__":
    run_step(__doc__, build)
