#!/usr/bin/env python3
"""Builds a decoding graph in which each triphone has a path through the mother tongue's model beside it.

<phoneme_map> is from map_phonemes.py. <l1_tri> holds triphones with their alignments of <l1_feats>.
"""

from pathlib import Path

from l2asr._workflow.step import Step, run_step


def build(
    step: Step,
    lang: Path,
    lm: Path,
    model: Path,
    phoneme_map: Path,
    l1_feats: Path,
    l1_lang: Path,
    l1_mono: Path,
    l1_tri: Path,
) -> None:
    from l2asr._pronunciation.parallel.graph import make_parallel_graph
    from l2asr._pronunciation.parallel.languages import Trained

    make_parallel_graph(step, lang, lm, model, phoneme_map, Trained(l1_feats, l1_lang, l1_tri), l1_mono)


if __name__ == "__main__":
    run_step(__doc__, build)
