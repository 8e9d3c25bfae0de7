"""The study of the recipe's short cuts, against the thesis's way of training each set by itself."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from l2asr._recipe.pronunciation.set_langs import train_like_baseline
from l2asr._recipe.shards import read_shards
from l2asr._recipe.studies.bench import Bench, Table, plot
from l2asr._recipe.studies.flat_start import standalone_system
from l2asr._recipe.workflow.step import Step
from l2asr._runtime.graphs.lexicon import Lang

_REALIGNMENTS = 2


def _train_all_sets(bench: Bench, lang: Path, step: Step) -> None:
    model = train_like_baseline(step, read_shards(bench.train), lang, bench.ali)
    bench.decode(step, model, Lang(lang), bench.lm / "lm.arpa")


def what_sets_inherit(bench: Bench, train: Path, dev: Path, multi_lang: Path) -> Table:
    size = bench.sizes[len(bench.sizes) // 2]
    sets, unadapted = (None, bench.design().sets[f"set{size}"]), replace(bench, train=train, dev=dev)

    def aligned(times: int) -> list[Path | None]:
        changes = {} if times == bench.step.settings["sets.realignments"] else {"realignments": times}
        return [bench.system(phoneme_set, **changes) for phoneme_set in sets]

    systems = {
        "the front end's alignments and transforms": aligned(0),
        f"aligned anew {_REALIGNMENTS} times": aligned(_REALIGNMENTS),
        "its own flat start and transforms": [
            standalone_system(unadapted, phoneme_set) if phoneme_set or not bench.quick else None
            for phoneme_set in sets
        ],
    }
    rows: list[list[Any]] = [
        [name, *(system and bench.wer(system) for system in pair), None] for name, pair in systems.items()
    ]
    for name, full in (("one set's leaves", False), ("as many frames a leaf as one set", True)):
        if full == bench.step.settings["multi.full_size"]:
            decoded = bench.results["multi"]
        else:
            inputs = [bench.dev_data, bench.train, bench.dev, bench.lm, bench.ali, multi_lang]
            train_and_decode = partial(_train_all_sets, bench, multi_lang)
            decoded = bench.part("multi_other_size", inputs, train_and_decode, {"multi.full_size": full})
        rows.append([name, None, None, bench.wer(decoded)])
    columns = ["training", "canonical", f"set{size}", "multi"]
    description = "Dev WER by what a set takes from the canonical system, and by the size of the model of all sets."
    return Table("What the sets inherit", description, columns, rows, [plot("WER", "training", columns[1:], "bar")])
