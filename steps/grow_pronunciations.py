#!/usr/bin/env python3
"""Makes a lang directory with the pronunciation variants that learners' untranscribed speech supports.

feats: the learners' speech with recognised words, from label_speech.py
lang: the lang directory with the canonical pronunciations
model: the triphones that choose among the variants
mono: monophones, which say what each phoneme may become
out: gets the new lang directory

example: steps/grow_pronunciations.py --feats feats/adaptation/recognised --lang data/lang --model exp/native
    --mono exp/native_mono --out data/lang_native_grown
"""

from pathlib import Path

from l2asr._recipe.workflow.step import Step, run_step


def build(step: Step, feats: Path, lang: Path, model: Path, mono: Path) -> None:
    from l2asr._recipe.pronunciation.multipron.grammar_growing import grow_pronunciations

    grow_pronunciations(step, feats, lang, model, mono)


if __name__ == "__main__":
    run_step(__doc__, build)
