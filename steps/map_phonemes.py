#!/usr/bin/env python3
"""Maps each phoneme to the mother tongue's phonemes that replace it most often in the learners' speech.

feats: the learners' training features
lang: the learners' lang directory
mono: monophones with their alignments of <feats>
l1_feats: features of speech in the mother tongue, of the same kind as <feats>
l1_lang: the mother tongue's lang directory
l1_mono: monophones with their alignments of those features
out: gets the map

example: steps/map_phonemes.py --feats feats/sat/train --lang data/lang_counted
    --mono exp/front_end_mono --l1-feats feats/parallel_l1/sat --l1-lang data/lang_l1
    --l1-mono exp/parallel/l1_mono --out exp/parallel/map
"""

from pathlib import Path

from l2asr._recipe.workflow.step import Step, run_step


def build(step: Step, feats: Path, lang: Path, mono: Path, l1_feats: Path, l1_lang: Path, l1_mono: Path) -> None:
    from l2asr._recipe.pronunciation.parallel.languages import Trained
    from l2asr._recipe.pronunciation.parallel.replacement import map_phonemes

    map_phonemes(step, Trained(feats, lang, mono), Trained(l1_feats, l1_lang, l1_mono))


if __name__ == "__main__":
    run_step(__doc__, build)
