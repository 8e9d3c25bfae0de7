#!/usr/bin/env python3
"""Adapts a native acoustic model to the learners' speech in a feature directory, by adaptation.ways.

variant_classes needs --native-mono. pooled_roots needs --native-feats too, which the native model has aligned.
The l1_ ways need the mother tongue's features, lang directory and monophones.

example: steps/adapt_native.py feats/adaptation/train data/lang exp/native exp/adapted
"""

from pathlib import Path

from l2asr._workflow.step import Step, run_step


def build(
    step: Step,
    feats: Path,
    lang: Path,
    native: Path,
    *,
    native_mono: Path | None = None,
    native_feats: Path | None = None,
    l1_feats: Path | None = None,
    l1_lang: Path | None = None,
    l1_mono: Path | None = None,
) -> None:
    from l2asr._adaptation.acoustic import Sources, adapt_model
    from l2asr._shards import read_shards

    sources = Sources(lang, native, native_mono, native_feats, l1_feats, l1_lang, l1_mono)
    adapt_model(step, sources, read_shards(feats), step.settings["adaptation.ways"])


if __name__ == "__main__":
    run_step(__doc__, build)
