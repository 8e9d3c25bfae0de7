#!/usr/bin/env python3
"""Makes a lang directory with the pronunciation and silence probabilities that alignments show.

feats: the training features
lang: the lang directory of the alignments
ali: a model with its alignments of <feats>
out: gets the new lang directory

example: steps/count_pronunciations.py --feats feats/deltas/train --lang data/lang --ali exp/tri
    --out data/lang_counted
"""

from pathlib import Path

from l2asr._recipe.workflow.step import Step, run_step


def build(step: Step, feats: Path, lang: Path, ali: Path) -> None:
    from l2asr._recipe.acoustic.training import aligned_shards
    from l2asr._recipe.graphs.lang import write_lang
    from l2asr._recipe.pronunciation.probabilities import with_counted_probabilities
    from l2asr._recipe.shards import read_shards

    write_lang(step.dir, with_counted_probabilities(step, aligned_shards(read_shards(feats), lang, ali)))


if __name__ == "__main__":
    run_step(__doc__, build)
