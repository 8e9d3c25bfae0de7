#!/usr/bin/env python3
"""Builds a phoneme recogniser's graph, in <out>/graph, from monophones and a bigram of their alignments.

feats: the training features
lang: the lang directory
mono: monophones with their alignments of <feats>
out: gets graph/

example: steps/make_phoneme_graph.py --feats feats/native/train --lang data/lang_native
    --mono exp/native_mono --out exp/native_phonemes
"""

from pathlib import Path

from l2asr._workflow.step import Step, run_step


def build(step: Step, feats: Path, lang: Path, mono: Path) -> None:
    from l2asr._acoustic.kinds import read_model
    from l2asr._acoustic.training import aligned_shards
    from l2asr._graphs.lexicon import load_lang
    from l2asr._pronunciation.phone_recognition import spoken_phonemes, write_phoneme_graph
    from l2asr._shards import read_shards

    ali_shards = aligned_shards(read_shards(feats), lang, mono)
    sequences = [sequence for spoken in step.map(spoken_phonemes, ali_shards) for sequence in spoken]
    write_phoneme_graph(step.dir / "graph", load_lang(lang), read_model(mono), sequences)


if __name__ == "__main__":
    run_step(__doc__, build)
