#!/usr/bin/env python3
"""Writes table 6 of Minematsu, Osaki and Hirose (2003), from three sets of dev lattices.

GOP is measured with <model> on <feats> and, if given, with the model --native on --native-feats.
"""

from pathlib import Path

from l2asr._workflow.step import Step, run_step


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
    from l2asr._pronunciation.parallel.study import study_parallel_models

    judges = {"native model": (native, native_feats or feats)} if native else {}
    judges["learners' model"] = model, feats
    study_parallel_models(step, dev_data, lang, judges, (baseline, supervised, unsupervised))


if __name__ == "__main__":
    run_step(__doc__, build)
