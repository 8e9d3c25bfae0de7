#!/usr/bin/env python3
"""Measures how often each contrast between two phonemes is lost, in the training speech and in a sample.

feats: the training features
sample: features of the same kind, of speakers like those who will be recognised
lang: the lang directory
mono: monophones with their alignments of <feats>
out: gets the counts

example: steps/measure_contrasts.py --feats feats/sat/train --sample feats/sat/dev --lang data/lang_counted
    --mono exp/front_end_mono --out exp/contrasts
"""

from pathlib import Path

from l2asr._recipe.workflow.step import Step, run_step


def build(step: Step, feats: Path, sample: Path, lang: Path, mono: Path) -> None:
    from l2asr._recipe.acoustic.training import AlignedShard, aligned_shards, realign
    from l2asr._recipe.pronunciation.sample.contrasts import measure_contrasts, write_contrasts
    from l2asr._recipe.shards import read_shards
    from l2asr._runtime.acoustic.gmm_model import GmmModel
    from l2asr._runtime.graphs.lexicon import load_lang

    model, shards = GmmModel.read(mono), read_shards(sample)
    shards[0].check_fits(model)
    unaligned = [AlignedShard(shard, lang.resolve(), step.scratch) for shard in shards]
    aligned = aligned_shards(read_shards(feats), lang, mono), realign(step, model, unaligned, step.scratch)[0]
    training, in_sample = (measure_contrasts(step, model, ali_shards) for ali_shards in aligned)
    write_contrasts(step.dir, load_lang(lang).dictionary.speech_phones, training, in_sample)


if __name__ == "__main__":
    run_step(__doc__, build)
