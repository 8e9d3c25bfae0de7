#!/usr/bin/env python3
"""Builds a decoding graph in which each triphone has a path through the mother tongue's model beside it.

lang: the learners' lang directory
lm: a directory with lm.arpa
model: the learners' acoustic model
phoneme_map: the output of map_phonemes.py
l1_feats: features of speech in the mother tongue
l1_lang: the mother tongue's lang directory
l1_mono: monophones with their alignments of those features
l1_tri: triphones with their alignments of those features
out: gets the graph

example: steps/make_parallel_graph.py --lang data/lang_counted --lm data/lm --model exp/sat
    --phoneme-map exp/parallel/map --l1-feats feats/parallel_l1/sat --l1-lang data/lang_l1
    --l1-mono exp/parallel/l1_mono --l1-tri exp/parallel/l1_tri --out exp/parallel/graph
"""

from pathlib import Path

from l2asr._recipe.workflow.step import Step, run_step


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
    from l2asr._recipe.pronunciation.parallel.graph import make_parallel_graph
    from l2asr._recipe.pronunciation.parallel.languages import Trained

    make_parallel_graph(step, lang, lm, model, phoneme_map, Trained(l1_feats, l1_lang, l1_tri), l1_mono)


if __name__ == "__main__":
    run_step(__doc__, build)
