#!/usr/bin/env python3
"""Aligns features with their transcripts, under a trained model.

feats: the features to align, of the kind that the model was trained on
lang: a lang directory with the model's phones
model: the acoustic model
out: gets the alignments and a copy of the model

example: steps/align.py --feats feats/deltas/train --lang data/lang --model exp/tri --out exp/tri_ali
"""

from pathlib import Path

from l2asr._recipe.workflow.step import Step, run_step


def build(step: Step, feats: Path, lang: Path, model: Path) -> None:
    from l2asr._recipe.acoustic.training import AlignedShard, write_final_alignments
    from l2asr._recipe.shards import read_shards
    from l2asr._runtime.acoustic.kinds import read_model
    from l2asr._runtime.acoustic.model import MODEL_NAME
    from l2asr._runtime.graphs.lexicon import load_lang

    trained = read_model(model)
    trained.check_phones(load_lang(lang))
    read_shards(feats)[0].check_fits(trained)
    trained.write(step.dir / MODEL_NAME)
    write_final_alignments(
        step, trained, [AlignedShard(shard, lang.resolve(), step.dir) for shard in read_shards(feats)]
    )


if __name__ == "__main__":
    run_step(__doc__, build)
