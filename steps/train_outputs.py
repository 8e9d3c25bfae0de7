#!/usr/bin/env python3
"""Gives a network an output for each of several trees, such as those of phoneme sets, and trains them together.

network: the output of train_network.py
ali_feats: the features that the network's GMM has aligned
lang: the lang directory of those alignments
ali: that GMM, with its alignments
out: gets a model for each output, in a folder that is named like its --tree
feats: the same speech from encode.py, once for each copy
tree: a model from train_set.py, with its graph/
tree_lang: the lang directory of the --tree at the same position

example: steps/train_outputs.py --feats feats/encoded/train0 --tree exp/canonical --tree-lang data/lang_counted
    --tree exp/set28 --tree-lang data/lang_set28 --network exp/neural --ali-feats feats/sat/train
    --lang data/lang_counted --ali exp/sat --out exp/neural_outputs
"""

from pathlib import Path

from l2asr._recipe.workflow.roles import Role
from l2asr._recipe.workflow.step import Step, run_step


def build(
    step: Step,
    network: Path,
    ali_feats: Path,
    lang: Path,
    ali: Path,
    *,
    feats: tuple[Path, ...] = (),
    tree: tuple[Path, ...] = (),
    tree_lang: tuple[Path, ...] = (),
) -> None:
    from l2asr._errors import UserError
    from l2asr._recipe.acoustic.training import aligned_shards
    from l2asr._recipe.features.encoding import check_one_encoder
    from l2asr._recipe.neural.outputs import OutputSource, train_outputs
    from l2asr._recipe.pronunciation.set_langs import carried_over
    from l2asr._recipe.shards import read_shards

    if not tree or not len(tree) == len(tree_lang) == len({path.name for path in tree}):
        raise UserError("each output needs a tree. Give one --tree or more, named apart, and a --tree-lang for each.")
    check_one_encoder(feats, ())
    shards = read_shards(ali_feats)
    sources = {
        path.name: OutputSource(
            path, step.also_read(path / "graph"), carried_over(step, shards, output_lang, ali, path.name)
        )
        for path, output_lang in zip(tree, tree_lang, strict=True)
    }
    train_outputs(step, network, feats, aligned_shards(shards, lang, ali), sources)
    step.adds(Role.NETWORK)


if __name__ == "__main__":
    run_step(__doc__, build)
