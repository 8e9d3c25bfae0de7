#!/usr/bin/env python3
"""Adapts a native acoustic model to the learners' speech in a feature directory, by adaptation.ways.

feats: the learners' features to adapt with, as from select_minutes.py
lang: the learners' lang directory
native: the native triphones
out: gets the adapted model
native_mono: the native monophones, for the ways variant_classes and pooled_roots
native_feats: the features that <native> has aligned, for the ways pooled_roots and l1_eigenvoices
l1_feats: features of speech in the mother tongue, for the l1_ ways
l1_lang: the mother tongue's lang directory, for the l1_ ways
l1_mono: monophones with their alignments of --l1-feats, for the l1_ ways

example: steps/adapt_native.py --feats feats/adaptation/train --lang data/lang --native exp/native
    --out exp/adapted
"""

from pathlib import Path

from l2asr._recipe.workflow.step import Step, run_step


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
    from l2asr._recipe.adaptation.acoustic import Sources, adapt_model
    from l2asr._recipe.shards import read_shards

    sources = Sources(lang, native, native_mono, native_feats, l1_feats, l1_lang, l1_mono)
    adapt_model(step, sources, read_shards(feats), step.settings["adaptation.ways"])


if __name__ == "__main__":
    run_step(__doc__, build)
