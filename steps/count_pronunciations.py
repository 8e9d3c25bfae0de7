#!/usr/bin/env python3
"""Makes a lang directory with the pronunciation and silence probabilities that alignments show."""

from pathlib import Path

from l2asr._workflow.step import Step, run_step


def build(step: Step, feats: Path, lang: Path, ali: Path) -> None:
    from l2asr._acoustic.training import aligned_shards
    from l2asr._graphs.lang import write_lang
    from l2asr._pronunciation.probabilities import with_counted_probabilities
    from l2asr._shards import read_shards

    write_lang(step.dir, with_counted_probabilities(step, aligned_shards(read_shards(feats), lang, ali)))


if __name__ == "__main__":
    run_step(__doc__, build)
