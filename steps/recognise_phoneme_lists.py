#!/usr/bin/env python3
"""Recognises N-best phoneme sequences in training speech, and keeps the one nearest to each reference.

<ali> aligns <feats> with <lang>. <mono> and <phonemes>/graph are the phoneme recogniser.
"""

from pathlib import Path

from l2asr._workflow.step import Step, run_step


def build(step: Step, feats: Path, lang: Path, ali: Path, mono: Path, phonemes: Path) -> None:
    from l2asr._acoustic.training import aligned_shards
    from l2asr._pronunciation.multipron.patterns import write_hypotheses
    from l2asr._pronunciation.phone_recognition import PhonemeRecogniser
    from l2asr._shards import read_shards

    recogniser = PhonemeRecogniser.of(mono, phonemes / "graph", step.settings)
    write_hypotheses(step, recogniser, aligned_shards(read_shards(feats), lang, ali))


if __name__ == "__main__":
    run_step(__doc__, build)
