#!/usr/bin/env python3
"""Draws the best distinct sentences from lattices, and scores each one again.

Each --model, with the --lang at the same position, adds a column of acoustic costs; under a lang of
several phoneme sets, the set is free to change from word to word. <lm> is the lattices' own.
A model reads <feats> at the front end's scale, unless --model-feats gives each model's own features, and
--model-like each one's section of the settings, whose lm_weight sets its scale.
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
    model_feats: tuple[Path, ...] = (),
    model_like: str = "",
    rescoring_lms: Path | None = None,
    word_hmm: Path | None = None,
) -> None:
    from functools import partial

    from l2asr._decoding.nbest import make_nbest, model_sources, section_lm_weight

    scorers = {}
    if word_hmm:
        from l2asr._pronunciation.word_hmm.lexicon import pronunciation_costs

        scorers["pronunciation"] = partial(pronunciation_costs, word_hmm.resolve())
    lm_weight = section_lm_weight(step.settings, step.settings["front_end.name"])
    lm_weights = [section_lm_weight(step.settings, section) for section in model_like.split()]
    models = model_sources(model, lang, model_feats or [feats] * len(model), lm_weights or [lm_weight] * len(model))
    make_nbest(step, feats, decoded, lm, lm_weight, models, rescoring_lms, scorers)


if __name__ == "__main__":
    run_step(__doc__, build)
