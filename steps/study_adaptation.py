#!/usr/bin/env python3
"""Measures dev WER by minutes of learners' speech, for adapting and for training afresh, and for each way of adapting.

Without the --l1 options, the rows of the mother tongue are left out.
"""

from pathlib import Path

from l2asr._workflow.step import Step, run_step


def build(
    step: Step,
    corpus: Path,
    dictionary: Path,
    train: Path,
    dev: Path,
    lang: Path,
    lm: Path,
    native_data: Path,
    native_feats: Path,
    native_mono: Path,
    native: Path,
    native_graph: Path,
    *,
    l1_feats: Path | None = None,
    l1_lang: Path | None = None,
    l1_mono: Path | None = None,
) -> None:
    from l2asr._adaptation.acoustic import Sources
    from l2asr._adaptation.study import Study

    sources = Sources(lang, native, native_mono, native_feats, l1_feats, l1_lang, l1_mono)
    Study(step, sources, corpus, dictionary, native_data, train, dev, lm, native_graph).write()


if __name__ == "__main__":
    run_step(__doc__, build)
