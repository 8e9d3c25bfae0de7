#!/usr/bin/env python3
"""Maps each phoneme to the mother tongue's phonemes that replace it most often in the learners' speech.

<mono> holds monophones with their alignments of <feats>; <l1_mono> likewise, for the same kind of features.
"""

from pathlib import Path

from l2asr._workflow.step import Step, run_step


def build(step: Step, feats: Path, lang: Path, mono: Path, l1_feats: Path, l1_lang: Path, l1_mono: Path) -> None:
    from l2asr._pronunciation.parallel.languages import Trained
    from l2asr._pronunciation.parallel.replacement import map_phonemes

    map_phonemes(step, Trained(feats, lang, mono), Trained(l1_feats, l1_lang, l1_mono))


if __name__ == "__main__":
    run_step(__doc__, build)
