#!/usr/bin/env python3
"""Measures dev WER by minutes of learners' speech, for adapting and for training afresh, and for each way of adapting.

Without the --l1 options, the rows of the mother tongue are left out.

corpus: the learners' corpus, as a script of local/ prepared it
dictionary: a dict directory, from prepare_dict.py
train: the learners' training features, of the native model's kind
dev: their dev features
lang: their lang directory
lm: a directory with lm.arpa
native_data: the data directory of native training speech
native_feats: its features
native_mono: the native monophones
native: the native triphones, with their alignments of <native_feats>
native_graph: their graph, made from <lang> and <lm>
out: gets the study's results
l1_feats: features of speech in the mother tongue
l1_lang: the mother tongue's lang directory
l1_mono: monophones with their alignments of those features

example: steps/study_adaptation.py --corpus data/local/corpus --dictionary data/local/dict
    --train feats/deltas/train --dev feats/deltas/dev --lang data/lang --lm data/lm
    --native-data data/native/train --native-feats feats/native/train --native-mono exp/native_mono
    --native exp/native --native-graph exp/native/graph --out exp/studies/adaptation
"""

from pathlib import Path

from l2asr._recipe.workflow.step import Step, run_step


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
    from l2asr._recipe.adaptation.acoustic import Sources
    from l2asr._recipe.adaptation.study import Study

    sources = Sources(lang, native, native_mono, native_feats, l1_feats, l1_lang, l1_mono)
    Study(step, sources, corpus, dictionary, native_data, train, dev, lm, native_graph).write()


if __name__ == "__main__":
    run_step(__doc__, build)
