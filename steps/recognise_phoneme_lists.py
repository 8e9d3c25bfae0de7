#!/usr/bin/env python3
"""Recognises N-best phoneme sequences in training speech, and keeps the one nearest to each reference.

feats: the learners' training features
lang: the lang directory
ali: a model with its alignments of <feats> in <lang>
mono: the phoneme recogniser's model: monophones, triphones or a network
phonemes: the directory with its graph/, from phoneme_stats.py or make_phoneme_graph.py
out: gets the phoneme hypotheses, for add_variants.py

example: steps/recognise_phoneme_lists.py --feats feats/sat/train --lang data/lang_counted
    --ali exp/front_end_mono --mono exp/front_end_mono --phonemes exp/phoneme_stats
    --out exp/multipron/heard
"""

from pathlib import Path

from l2asr._recipe.workflow.step import Step, run_step


def build(step: Step, feats: Path, lang: Path, ali: Path, mono: Path, phonemes: Path) -> None:
    from l2asr._recipe.acoustic.training import aligned_shards
    from l2asr._recipe.pronunciation.multipron.patterns import write_hypotheses
    from l2asr._recipe.pronunciation.phone_recognition import PhonemeRecogniser
    from l2asr._recipe.shards import read_shards

    recogniser = PhonemeRecogniser.of(mono, phonemes / "graph", step.settings)
    write_hypotheses(step, recogniser, aligned_shards(read_shards(feats), lang, ali))


if __name__ == "__main__":
    run_step(__doc__, build)
