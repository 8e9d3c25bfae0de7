#!/usr/bin/env python3
"""Draws the best distinct sentences from lattices, and scores each one again.

Each --model, with the --lang at the same position, adds a column of acoustic costs; under a lang of
several phoneme sets, the set is free to change from word to word. <lm> is the lattices' own.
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
) -> None:
    from l2asr._decoding.nbest import make_nbest

    make_nbest(step, feats, decoded, lm, model, lang, rescoring_lms)


if __name__ == "__main__":
    run_step(__doc__, build)
