"""The study of ways to decode with several sets (Wang 2017, table 8.1)."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from l2asr._formats.tables import read_transcripts
from l2asr._recipe.decoding.decode import lattice_paths
from l2asr._recipe.decoding.rescoring import consensus
from l2asr._recipe.studies.bench import Bench, Table, plot
from l2asr._recipe.workflow.step import Step
from l2asr._runtime.acoustic.kinds import read_model
from l2asr._runtime.decoding.graph import WordLabels
from l2asr._runtime.decoding.lattice import best_path, read_lattices
from l2asr._runtime.decoding.sentences import Sentence
from l2asr._runtime.graphs.lexicon import Lang


def _cheapest(decoded: list[Path], weights: Mapping[str, float]) -> dict[str, Sentence]:
    """For each utterance, the best path of whichever recogniser scores it best under the same weights."""
    best: dict[str, tuple[float, Sentence]] = {}
    for directory in decoded:
        vocabulary = WordLabels.read(directory)
        for path in lattice_paths(directory):
            for name, lattice in read_lattices(path).items():
                costs = lattice.costs(1 / weights["lm_weight"], weights["word_penalty"])
                if len(arcs := best_path(lattice, costs)):
                    found = float(costs[arcs].sum()), vocabulary.sentence(lattice.word[arcs])
                    best[name] = min(best.get(name, found), found)
    return {name: sentence for name, (_, sentence) in best.items()}


def _voted(results: list[Path]) -> dict[str, Sentence]:
    systems = [read_transcripts(result / "dev.txt") for result in results]
    shares = np.full(len(systems), 1 / len(systems))
    return {name: consensus([tuple(hypotheses[name]) for hypotheses in systems], shares) for name in systems[0]}


def _decode(bench: Bench, model: Path, lang: Path, step: Step) -> None:
    bench.decode(step, read_model(model), Lang(lang), bench.lm / "lm.arpa")


def ways_to_decode(bench: Bench, model: Path, lang: Path) -> Table:
    ways = {"exclusive": ("utterance", "utterance"), "mixture": ("mixture", "utterance")}
    if not bench.quick:
        ways |= {"adjacent": ("adjacent", "utterance"), "exclusive, one set a speaker": ("utterance", "speaker")}
    rows: list[list[Any]] = [["canonical", bench.wer(bench.system(None))]]
    for name, way in ways.items():
        overrides = dict(zip(("multi.grammar", "multi.choice"), way, strict=True))
        if all(bench.step.settings[key] == value for key, value in overrides.items()):
            decoded = bench.results["multi"]
        else:
            inputs = [bench.dev_data, bench.dev, bench.lm, model, lang]
            decoded = bench.part("multi_" + "_".join(way), inputs, partial(_decode, bench, model, lang), overrides)
        rows.append([name, bench.wer(decoded)])
    names = [f"set{size}" for size in sorted(set(bench.step.settings["design.sizes"]), reverse=True)]
    results = [bench.results[name] for name in names]
    by_score = _cheapest([result.parent / "decode_dev" for result in results], bench.weights_of(names[0]))
    rows += [["parallel, by score", bench.wer(by_score)], ["parallel, by vote", bench.wer(_voted(results))]]
    rows.append(["multi_rescored", bench.wer(bench.results["multi_rescored"])])
    description = "Table 8.1: dev WER of one graph under each transition grammar, and of each set's own recogniser."
    return Table(
        "Decoding with several sets", description, ["decoding", "WER"], rows, [plot("WER", "decoding", ["WER"], "bar")]
    )
