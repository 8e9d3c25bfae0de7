"""What the studies share: a front end, and systems trained and decoded on it, each once."""

import hashlib
import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import pandas as pd

from l2asr._formats.arpa import NgramModel, read_arpa
from l2asr._formats.lexicon import Entry
from l2asr._formats.tables import read_transcripts
from l2asr._formats.versioned import read_json, write_json
from l2asr._recipe.decoding.evaluation import GraphSources, evaluate
from l2asr._recipe.graphs.lang import write_lang
from l2asr._recipe.pronunciation.design import Design, design_sets, files_read, read_statistics
from l2asr._recipe.pronunciation.set_langs import train_like_baseline, write_set_lang
from l2asr._recipe.reports.reference import Hypotheses, Reference, pooled
from l2asr._recipe.shards import read_shards
from l2asr._recipe.workflow.step import Step
from l2asr._runtime.acoustic.model import AcousticModel
from l2asr._runtime.graphs.dictionary import Dictionary
from l2asr._runtime.graphs.lexicon import Lang, load_lang
from phoneme_set import PhonemeSet

PARTS = Path("exp/studies/parts")


@dataclass(frozen=True)
class Table:
    title: str
    description: str
    columns: list[str]
    rows: list[list[Any]]
    plots: Sequence[dict[str, Any]] = ()

    def write(self, directory: Path) -> None:
        write_json(directory / "study.json", "study", vars(self))


def plot(
    title: str, x: str, y: list[str], kind: str = "line", y_label: str = "dev WER, %", **more: str
) -> dict[str, Any]:
    return {"title": title, "x": x, "y": y, "kind": kind, "y_label": y_label} | more


def pooled_wer(by_speaker: pd.DataFrame) -> float:
    return round(pooled(by_speaker).wer, 2)


def digest(*contents: Any) -> str:
    return hashlib.sha256(json.dumps(contents, sort_keys=True).encode()).hexdigest()[:12]


def part_name(phoneme_set: PhonemeSet | None, *conditions: Any) -> str:
    clusters = sorted(phoneme_set.clusters.items()) if phoneme_set else None
    return f"{f'set{len(phoneme_set)}' if phoneme_set else 'canonical'}_{digest(clusters, *conditions)}"


def write_lang_of(out: Path, canonical: Dictionary, phoneme_set: PhonemeSet | None) -> None:
    if phoneme_set:
        write_set_lang(out, canonical, phoneme_set)
    else:
        write_lang(out, canonical)


@dataclass(frozen=True)
class Bench:
    step: Step
    dev_data: Path
    train: Path
    dev: Path
    lang: Path  # the one that is decoded with
    lm: Path
    ali: Path  # holds the dictionary that training uses
    statistics: Path
    results: Mapping[str, Path]  # the run's systems
    front_end: str

    @property
    def quick(self) -> bool:
        return self.step.settings["study.quick"]

    @property
    def sizes(self) -> list[int]:
        """The recipe's set sizes; the middle one alone for a quick study."""
        sizes = sorted(set(self.step.settings["design.sizes"]))
        return [sizes[len(sizes) // 2]] if self.quick else sizes

    @cached_property
    def reference(self) -> Reference:
        return Reference.read(self.dev_data)

    @cached_property
    def language_model(self) -> NgramModel:
        return read_arpa(self.lm / "lm.arpa")

    def design(self, **changes: Any) -> Design:
        """With the run's [design] settings, but for `changes`."""
        changes = {"sizes": self.sizes, "edited_dir": ""} | changes
        settings = self.step.settings.replaced({f"design.{name}": value for name, value in changes.items()})
        for path in files_read(settings):
            self.step.also_read(path)
        lexicon = [Entry(*entry[:3]) for entry in load_lang(self.lang).dictionary.pronunciations]
        return design_sets(read_statistics(self.statistics), lexicon, self.language_model, settings)

    def part(
        self,
        name: str,
        inputs: Sequence[Path],
        build: Callable[[Step], None],
        overrides: Mapping[str, Any] | None = None,
    ) -> Path:
        return self.step.nested(PARTS / name, inputs, build, overrides)

    def system(self, phoneme_set: PhonemeSet | None, **changes: Any) -> Path:
        """Trained as stage 6 does, but for `changes` in [sets], and decoded. None is the canonical set."""
        overrides = {f"sets.{name}": value for name, value in changes.items()}
        inputs = [self.dev_data, self.train, self.dev, self.lang, self.lm, self.ali]
        # The 1 keeps the names of the parts that work directories already have.
        name = part_name(phoneme_set, overrides or 1, str(self.train))
        return self.part(name, inputs, partial(self._train_and_decode, phoneme_set), overrides)

    def _train_and_decode(self, phoneme_set: PhonemeSet | None, step: Step) -> None:
        write_lang_of(step.dir / "lang", Dictionary.read(self.ali / "dictionary.json"), phoneme_set)
        model = train_like_baseline(step, read_shards(self.train), step.dir / "lang", self.ali, section=self.front_end)
        lang = respelled_lang(step.scratch / "lang", load_lang(self.lang).dictionary, phoneme_set, step.dir / "lang")
        self.decode(step, model, lang, self.lm / "lm.arpa")

    def decode(self, step: Step, model: AcousticModel, lang: Lang, arpa: Path) -> None:
        evaluate(step, model, GraphSources(lang, arpa), self.dev, self.front_end)

    def errors(self, system: Path | Hypotheses) -> pd.DataFrame:
        """By speaker, from a folder with dev.txt or from the hypotheses themselves."""
        return self.reference.errors(read_transcripts(system / "dev.txt") if isinstance(system, Path) else system)

    def wer(self, system: Path | Hypotheses) -> float:
        return pooled_wer(self.errors(system))

    def weights_of(self, system: str) -> dict[str, float]:
        return read_json(self.results[system] / "result.json", "result")["weights"]


def respelled_lang(out: Path, dictionary: Dictionary, phoneme_set: PhonemeSet | None, trained_with: Path) -> Lang:
    """`dictionary` in a set's phones, under the phone table that the set's model was trained with."""
    phones = Dictionary.read(trained_with / "dictionary.json").speech_phones
    dictionary = dictionary.rewritten(phoneme_set.rewrite) if phoneme_set else dictionary
    known = {*phones, *dictionary.silence_phones}
    entries = [entry for entry in dictionary.pronunciations if known.issuperset(entry.phones)]
    write_lang(out, replace(dictionary, pronunciations=entries, speech_phones=phones))
    return Lang(out)
