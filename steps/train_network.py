#!/usr/bin/env python3
"""Trains the neural acoustic model on a GMM's tree, so that the GMM's graphs serve it. It resumes by epoch.

ali_feats: the features that the GMM has aligned
lang: the lang directory of those alignments
ali: the GMM, with its alignments
graph: a graph for its tree, whose state bigram gives the competing paths
out: gets the model
feats: the same speech from encode.py, once for each copy
native_feats: other speech from encode.py, which needs no alignments
native_lang: a lang directory with its words, from extend_lang.py

example: steps/train_network.py --feats feats/encoded/train0 --ali-feats feats/sat/train --lang data/lang_counted
    --ali exp/sat --graph exp/sat/graph --out exp/neural
"""

from pathlib import Path

from l2asr._recipe.workflow.roles import Role
from l2asr._recipe.workflow.step import Step, run_step


def build(
    step: Step,
    ali_feats: Path,
    lang: Path,
    ali: Path,
    graph: Path,
    *,
    feats: tuple[Path, ...] = (),
    native_feats: tuple[Path, ...] = (),
    native_lang: Path | None = None,
) -> None:
    from l2asr._recipe.acoustic.training import aligned_shards
    from l2asr._recipe.features.encoding import check_one_encoder
    from l2asr._recipe.neural.examples import aligned_pdfs, read_examples
    from l2asr._recipe.neural.training import train_network
    from l2asr._recipe.shards import read_shards
    from l2asr._runtime.acoustic.kinds import read_model
    from l2asr._runtime.decoding.graph import read_graph
    from l2asr._runtime.graphs.lexicon import load_lang

    check_one_encoder(feats, native_feats)
    gmm, competitors, learner, native = (
        read_model(ali),
        read_graph(graph),
        load_lang(lang),
        load_lang(native_lang or lang),
    )
    competitors.check_model(gmm)
    gmm.check_phones(learner)
    gmm.check_phones(native)
    aligned = aligned_pdfs(gmm, aligned_shards(read_shards(ali_feats), lang, ali))
    examples = [example for path in feats for example in read_examples(path, learner.lexicon(), aligned)]
    examples += [example for path in native_feats for example in read_examples(path, native.lexicon(), None)]
    train_network(step, gmm, competitors.bigram, examples, read_shards(feats[0])[0].frame_seconds)
    step.adds(Role.NETWORK)


if __name__ == "__main__":
    run_step(__doc__, build)
