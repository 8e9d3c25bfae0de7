#!/usr/bin/env python3
"""Gathers each phoneme's Gaussian and the phoneme confusions, from monophones and their alignments."""

from pathlib import Path

from l2asr._workflow.step import Step, run_step


def build(step: Step, feats: Path, lang: Path, mono: Path) -> None:
    from l2asr._acoustic.model import AcousticModel
    from l2asr._acoustic.training import aligned_parts
    from l2asr._features.store import read_shards
    from l2asr._pronunciation.phoneme_statistics import write_phoneme_statistics

    write_phoneme_statistics(step, AcousticModel.read(mono), aligned_parts(read_shards(feats), lang, mono))


if __name__ == "__main__":
    run_step(__doc__, build)
