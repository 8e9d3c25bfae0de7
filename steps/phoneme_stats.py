#!/usr/bin/env python3
"""Gathers each phoneme's Gaussian and the phoneme confusions, from monophones and their alignments.

feats: the training features
lang: the lang directory
mono: monophones with their alignments of <feats>
out: gets the statistics, and the phoneme recogniser's graph/

example: steps/phoneme_stats.py --feats feats/sat/train --lang data/lang_counted
    --mono exp/front_end_mono --out exp/phoneme_stats
"""

from pathlib import Path

from l2asr._recipe.workflow.step import Step, run_step


def build(step: Step, feats: Path, lang: Path, mono: Path) -> None:
    from l2asr._recipe.acoustic.training import aligned_shards
    from l2asr._recipe.pronunciation.phoneme_statistics import write_phoneme_statistics
    from l2asr._recipe.shards import read_shards
    from l2asr._runtime.acoustic.gmm_model import GmmModel

    write_phoneme_statistics(step, GmmModel.read(mono), aligned_shards(read_shards(feats), lang, mono))


if __name__ == "__main__":
    run_step(__doc__, build)
