#!/usr/bin/env python3
"""Builds a phoneme recogniser's graph, in <out>/graph, from monophones and a bigram of their alignments."""

from pathlib import Path

from l2asr._workflow.step import Step, run_step


def build(step: Step, feats: Path, lang: Path, mono: Path) -> None:
    from l2asr._acoustic.model import AcousticModel
    from l2asr._acoustic.training import aligned_parts
    from l2asr._features.store import read_shards
    from l2asr._graphs.lexicon import load_lang
    from l2asr._pronunciation.phone_recognition import spoken_phonemes, write_phoneme_graph

    parts = aligned_parts(read_shards(feats), lang, mono)
    sequences = [sequence for spoken in step.map(spoken_phonemes, parts) for sequence in spoken]
    write_phoneme_graph(step.dir / "graph", load_lang(lang), AcousticModel.read(mono), sequences)


if __name__ == "__main__":
    run_step(__doc__, build)
