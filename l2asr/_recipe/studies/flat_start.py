"""Systems that inherit nothing: each from a flat start in its own phones, as the thesis trains them."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from l2asr._recipe.acoustic.training import (
    TrainOptions,
    aligned_shards,
    train_monophones,
    train_triphones,
    write_final_alignments,
)
from l2asr._recipe.decoding.adapt_step import adapt_features
from l2asr._recipe.decoding.evaluation import evaluate
from l2asr._recipe.decoding.graph_writing import write_graph
from l2asr._recipe.features.sat import train_sat
from l2asr._recipe.graphs.grammar import word_grammar
from l2asr._recipe.shards import read_shards
from l2asr._recipe.studies.bench import Bench, part_name, write_lang_of
from l2asr._recipe.workflow.step import Step
from l2asr._runtime.acoustic.gmm_model import GmmModel
from l2asr._runtime.graphs.lexicon import load_lang
from phoneme_set import PhonemeSet


def _train_monophones(bench: Bench, lang: Path, step: Step) -> None:
    write_final_alignments(step, *train_monophones(step, read_shards(bench.train), lang))


def _train_triphones(bench: Bench, lang: Path, mono: Path, step: Step) -> None:
    ali_shards = aligned_shards(read_shards(bench.train), lang, mono)
    if bench.front_end == "sat":
        train_sat(step, GmmModel.read(mono), ali_shards)
    else:
        train_triphones(step, ali_shards, step.settings.fill(TrainOptions, bench.front_end))
    grammar = word_grammar(load_lang(lang), bench.lm / "lm.arpa", step.settings)
    write_graph(step.dir / "graph", load_lang(lang), grammar, GmmModel.read(step.dir))


def _adapt(bench: Bench, model: Path, step: Step) -> None:
    adapt_features(step, bench.dev, model, model / "graph")


def _decode(bench: Bench, model: Path, step: Step) -> None:
    evaluate(step, GmmModel.read(model), model / "graph", bench.dev, bench.front_end)


def monophones(bench: Bench, phoneme_set: PhonemeSet | None) -> tuple[Path, Path]:
    """The set's lang, and the monophones with their alignments."""
    name, canonical = part_name(phoneme_set, str(bench.train)), load_lang(bench.lang).dictionary
    lang = bench.part(f"{name}_lang", [bench.lang], lambda step: write_lang_of(step.dir, canonical, phoneme_set))
    return lang, bench.part(f"{name}_mono", [bench.train, lang], partial(_train_monophones, bench, lang))


def standalone_system(bench: Bench, phoneme_set: PhonemeSet | None) -> Path:
    """Decoded. Under `sat`, the bench's features are those before any speaker transform, and it finds its own."""
    name, (lang, mono) = part_name(phoneme_set, str(bench.train)), monophones(bench, phoneme_set)
    train = partial(_train_triphones, bench, lang, mono)
    model = bench.part(f"{name}_own", [bench.train, lang, mono, bench.lm], train)
    if bench.front_end == "sat":
        bench = replace(bench, dev=bench.part(f"{name}_dev", [bench.dev, model], partial(_adapt, bench, model)))
    return bench.part(f"{name}_decoded", [bench.dev, model], partial(_decode, bench, model))
