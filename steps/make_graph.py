#!/usr/bin/env python3
"""Builds the decoding graph HCLG from a lang directory, a language model and an acoustic model.

lang: a lang directory with the model's phones
lm: a directory with lm.arpa
model: the acoustic model, whose tree the graph is made for
out: gets the graph

example: steps/make_graph.py --lang data/lang --lm data/lm --model exp/tri --out exp/tri/graph
"""

from pathlib import Path

from l2asr._recipe.workflow.roles import Role
from l2asr._recipe.workflow.step import Step, run_step


def build(step: Step, lang: Path, lm: Path, model: Path) -> None:
    from l2asr._recipe.decoding.graph_writing import write_graph
    from l2asr._recipe.graphs.grammar import word_grammar
    from l2asr._runtime.acoustic.kinds import read_model
    from l2asr._runtime.graphs.lexicon import load_lang

    loaded = load_lang(lang)
    grammar = word_grammar(loaded, lm / "lm.arpa", step.settings)
    arcs = write_graph(step.dir, loaded, grammar, read_model(model))
    step.log(f"{arcs.num_states} states, {len(arcs.source)} arcs")
    step.adds(Role.GRAPH, grammar=step.settings["multi.grammar"] if loaded.dictionary.forms else None)


if __name__ == "__main__":
    run_step(__doc__, build)
