#!/usr/bin/env python3
"""Writes table 6 of Minematsu, Osaki and Hirose (2003), from three sets of dev lattices.

dev_data: the dev data directory, with the reference transcripts
feats: the dev features
lang: the learners' lang directory
model: the learners' acoustic model, which measures GOP on <feats>
baseline: the lattices of <model> alone
supervised: the lattices of decode_parallel.py --transcripts
unsupervised: the lattices of decode_parallel.py without it
out: gets the study's results
native: a native model, which measures GOP too
native_feats: the dev features for --native, if it cannot read <feats>

example: steps/study_parallel.py --dev-data data/dev --feats feats/sat/dev --lang data/lang_counted
    --model exp/sat --baseline exp/sat/decode_dev --supervised exp/studies/parts/parallel_supervised
    --unsupervised exp/parallel/decode_dev --out exp/studies/parallel
"""

from pathlib import Path

from l2asr._recipe.workflow.step import Step, run_step


def build(
    step: Step,
    dev_data: Path,
    feats: Path,
    lang: Path,
    model: Path,
    baseline: Path,
    supervised: Path,
    unsupervised: Path,
    *,
    native: Path | None = None,
    native_feats: Path | None = None,
) -> None:
    from l2asr._recipe.pronunciation.parallel.study import study_parallel_models

    judges = {"native model": (native, native_feats or feats)} if native else {}
    judges["learners' model"] = model, feats
    study_parallel_models(step, dev_data, lang, judges, (baseline, supervised, unsupervised))


if __name__ == "__main__":
    run_step(__doc__, build)
