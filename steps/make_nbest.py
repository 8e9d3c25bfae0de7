#!/usr/bin/env python3
"""Draws the best distinct sentences from lattices, and scores each one again.

feats: the features that were decoded
decoded: the lattices, from decode.py
lm: the directory with the lattices' own lm.arpa
out: gets the N-best lists
model: an acoustic model, which adds a column of acoustic costs
lang: the lang directory of the --model at the same position. Under one of several phoneme sets, the set is free to
    change from word to word
model_feats: the features of the --model at the same position. Without any, every model reads <feats>
model_sections: for each --model, parted by spaces, the section of the settings whose lm_weight sets its scale.
    Without it, every model has the lattices' own
rescoring_lms: the output of train_rescoring_lms.py, whose language models each add a column
general_lm: the output of train_general_lm.py, which adds a column. Without --rescoring-lms, any word may then occur
section: the section of the settings that the lattices were decoded under, if not the front end's. `neural` also has
    the lists' size, and adds the pretrained decoder
word_hmm: the output of train_word_hmms.py on the same front end, which adds the column `pronunciation`

example: steps/make_nbest.py --model exp/multi --lang data/lang_multi --feats feats/sat/dev
    --decoded exp/multi/decode_dev --lm data/lm --out exp/multi_rescored/nbest_dev
"""

from pathlib import Path

from l2asr._recipe.workflow.step import Step, run_step


def build(
    step: Step,
    feats: Path,
    decoded: Path,
    lm: Path,
    *,
    model: tuple[Path, ...] = (),
    lang: tuple[Path, ...] = (),
    model_feats: tuple[Path, ...] = (),
    model_sections: str = "",
    rescoring_lms: Path | None = None,
    general_lm: Path | None = None,
    section: str = "",
    word_hmm: Path | None = None,
) -> None:
    from functools import partial

    from l2asr._recipe.decoding.nbest_step import make_nbest, model_sources, section_lm_weight

    scorers = {}
    if word_hmm:
        from l2asr._recipe.pronunciation.word_hmm.lexicon import pronunciation_costs

        scorers["pronunciation"] = partial(pronunciation_costs, word_hmm.resolve())
    section = section or step.settings["front_end.name"]
    lm_weights = [
        section_lm_weight(step.settings, model_section)
        for model_section in model_sections.split() or [section] * len(model)
    ]
    models = model_sources(model, lang, model_feats or [feats] * len(model), lm_weights)
    make_nbest(
        step,
        feats,
        decoded,
        lm,
        section=section,
        models=models,
        rescoring_lms=rescoring_lms,
        general_lm=general_lm,
        scorers=scorers,
    )


if __name__ == "__main__":
    run_step(__doc__, build)
