#!/usr/bin/env python3
"""Aligns features with their transcripts, under a trained model."""

from pathlib import Path

from l2asr._workflow.step import Step, run_step


def build(step: Step, feats: Path, lang: Path, model: Path) -> None:
    from l2asr._acoustic.model import MODEL_NAME, AcousticModel
    from l2asr._acoustic.training import Part, write_final_alignments
    from l2asr._features.store import read_shards
    from l2asr._graphs.lexicon import load_lang

    trained = AcousticModel.read(model)
    trained.check_phones(load_lang(lang))
    trained.write(step.dir / MODEL_NAME)
    write_final_alignments(step, trained, [Part(shard, lang.resolve(), step.dir) for shard in read_shards(feats)])


if __name__ == "__main__":
    run_step(__doc__, build)
