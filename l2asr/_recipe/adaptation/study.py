"""The study `adaptation`: dev WER by the amount of learners' speech, and for each way of adapting."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from l2asr._formats.tables import read_transcripts
from l2asr._formats.versioned import write_json
from l2asr._recipe.acoustic.training import TrainOptions, train_monophones, train_triphones
from l2asr._recipe.adaptation.acoustic import L1_WAYS, Sources, adapt_model
from l2asr._recipe.adaptation.language import native_sentences, write_language_model
from l2asr._recipe.adaptation.selection import first_minutes, minutes_in, write_subset
from l2asr._recipe.decoding.evaluation import GraphSources, evaluate, transcripts_of
from l2asr._recipe.lm.texts import Texts, read_texts
from l2asr._recipe.reports.wer import add_errors, count_errors
from l2asr._recipe.shards import read_shards
from l2asr._recipe.workflow.step import Step
from l2asr._runtime.acoustic.kinds import read_model
from l2asr._runtime.graphs.lexicon import load_lang

# A model of the usual size would fit minutes of speech too closely to be a fair rival.
_FRAMES_A_LEAF = 300
_FRAMES_A_GAUSSIAN = 60

_NATIVE, _PLAIN, _NATIVE_TEXT = "native model", "MLLR, MAP", "native text"
_PLAIN_WAYS = ("mllr", "map")
# A row's name, its ways, and the row that it is compared with.
_ACOUSTIC_ROWS = (
    ("MLLR", ("mllr",), _NATIVE),
    ("MAP", ("map",), _NATIVE),
    (_PLAIN, _PLAIN_WAYS, _NATIVE),
    ("variant classes, MAP", ("variant_classes", "map"), _PLAIN),
    ("pooled roots", ("pooled_roots",), _NATIVE),
    ("mother tongue, fixed weight", ("l1_fixed",), _NATIVE),
    ("mother tongue, least squares", ("l1_least_squares",), _NATIVE),
)
_TEXT_ROWS = (
    (_NATIVE_TEXT, "native", ""),
    ("learners' text", "learners", _NATIVE_TEXT),
    ("both texts interpolated", "both", _NATIVE_TEXT),
)


@dataclass(frozen=True)
class Study:
    step: Step
    sources: Sources
    corpus: Path
    dictionary: Path
    native_data: Path
    train: Path
    dev: Path
    lm: Path
    native_graph: Path

    def _part(self, name: str, inputs: Sequence[Path], build: Callable[[Step], Any], **overrides: Any) -> Path:
        return self.step.nested(self.step.out.parent / "parts" / "adaptation" / name, inputs, build, overrides)

    @cached_property
    def _sampled_dev(self) -> Path:
        def build(step: Step) -> None:
            shards = read_shards(self.dev)
            utterances = [utterance for shard in shards for utterance in shard.utterances]
            write_subset(step, shards, set(utterances[:: step.settings["adaptation.study_dev_stride"]]))

        return self._part("dev", [self.dev], build)

    @cached_property
    def _references(self) -> dict[str, list[str]]:
        return transcripts_of(read_shards(self._sampled_dev))

    def _speech(self, minutes: float) -> Path:
        shards = read_shards(self.train)
        return self._part(
            f"speech_{minutes:g}", [self.train], lambda step: write_subset(step, shards, first_minutes(shards, minutes))
        )

    def adapted(self, minutes: float, ways: Sequence[str]) -> Path:
        speech, sources = self._speech(minutes), self.sources
        if L1_WAYS.isdisjoint(ways):
            sources = replace(sources, l1_feats=None, l1_lang=None, l1_mono=None)
        inputs = [speech, *filter(None, vars(sources).values())]
        name = f"{'_'.join(ways)}_{minutes:g}"
        return self._part(name, inputs, lambda step: adapt_model(step, sources, read_shards(speech), ways))

    def afresh(self, minutes: float) -> Path:
        """From a flat start, as stages 3 and 4 train `tri`."""
        speech, settings = self._speech(minutes), self.step.settings
        shards = read_shards(speech)
        frames = sum(sum(shard.lengths) for shard in shards)
        costs = {
            "mono.gaussians": _FRAMES_A_GAUSSIAN,
            "tri.gaussians": _FRAMES_A_GAUSSIAN,
            "tri.leaves": _FRAMES_A_LEAF,
        }

        def build(step: Step) -> None:
            _, parts = train_monophones(step, shards, self.sources.lang)
            train_triphones(step, parts, step.settings.fill(TrainOptions, "tri"))

        sizes = {name: min(settings[name], frames // cost) for name, cost in costs.items()}
        return self._part(f"afresh_{minutes:g}", [speech, self.sources.lang], build, **sizes)

    def language_model(self, minutes: float, whose: str) -> Path:
        """From the natives' transcripts, from those of the learners' minutes, or from both."""
        speech = self._speech(minutes)

        def build(step: Step) -> None:
            shards, whole = read_shards(speech), read_texts(step, self.corpus, self.dictionary)
            native = native_sentences(step, self.native_data, whole, self.corpus, self.dictionary)
            said = [text.split() for shard in shards for text in shard.transcripts]
            speakers = [speaker for shard in shards for speaker in shard.speakers]
            texts = Texts(whole.vocabulary, said, speakers, native if whose == "both" else [])
            if whose == "native":
                texts = Texts(whole.vocabulary, native, [""] * len(native))
            write_language_model(step, texts, step.dir)

        return self._part(f"lm_{whose}_{minutes:g}", [speech, self.corpus, self.dictionary, self.native_data], build)

    def wer(self, trained: Path, lm: Path | None = None, native_tree: bool = True) -> float:
        """With the weights tuned on the same utterances, as for every system on dev."""
        feats, references = self._sampled_dev, self._references

        def build(step: Step) -> None:
            sources = GraphSources(load_lang(self.sources.lang), (lm or self.lm) / "lm.arpa")
            evaluate(step, read_model(trained), self.native_graph if native_tree and not lm else sources, feats, "tri")

        inputs = [trained, lm or self.lm, self.sources.lang, self.native_graph, feats]
        name = "_".join(["decode", trained.name, *([lm.name] if lm else [])])
        hypotheses = read_transcripts(self._part(name, inputs, build) / "dev.txt")
        return add_errors(count_errors(words, hypotheses.get(key, [])) for key, words in references.items()).wer

    def write(self) -> None:
        settings, available = self.step.settings, minutes_in(read_shards(self.train))
        amounts = sorted({min(amount, available) for amount in settings["adaptation.study_minutes"]})
        small, native = min(settings["adaptation.minutes"], available), self.wer(self.sources.native)
        rows = [_row("adapting", 0.0, native)]
        for amount in amounts[::2] if settings["study.quick"] else amounts:
            afresh, shown = self.wer(self.afresh(amount), native_tree=False), round(amount, 1)
            rows.append(_row("training afresh", shown, afresh))
            rows.append(_row("adapting", shown, self.wer(self.adapted(amount, _PLAIN_WAYS)), "training afresh", afresh))
        rates = {_NATIVE: native}
        rows.append(_row(_NATIVE, None, native))
        for name, ways, against in _ACOUSTIC_ROWS:
            if self.sources.l1_mono or L1_WAYS.isdisjoint(ways):
                rates[name] = self.wer(self.adapted(small, ways), native_tree="pooled_roots" not in ways)
                rows.append(_row(name, None, rates[name], against, rates[against]))
        for name, whose, against in _TEXT_ROWS:
            rates[name] = self.wer(self.adapted(small, _PLAIN_WAYS), self.language_model(small, whose))
            rows.append(_row(name, None, rates[name], against, rates.get(against)))
        description = (
            "The native model adapted by MLLR and MAP, beside triphones trained from nothing on the same minutes of "
            f"learners' speech; then each way of adapting, with {small:.3g} minutes. The three last rows change the "
            f"language model under `{_PLAIN}`, and their learners' text is that of those minutes alone; the others "
            f"use the run's own. Decoded: {len(self._references)} dev utterances, with "
            f"{sum(map(len, self._references.values()))} words."
        )
        title = "Dev WER by minutes of learners' speech"
        study = {
            "title": "Adapting a native model",
            "description": description,
            "columns": ["system", "minutes", "dev WER", "against", "fewer errors, %"],
            "rows": rows,
            "plots": [
                {
                    "title": title,
                    "x": "minutes",
                    "y": ["dev WER"],
                    "series": "system",
                    "kind": "line",
                    "y_label": "WER, %",
                }
            ],
        }
        write_json(self.step.dir / "study.json", "study", study)


def _row(name: str, minutes: float | None, wer: float, against: str = "", theirs: float | None = None) -> list[Any]:
    """A row with no minutes stays out of the plot."""
    return [name, minutes, round(wer, 1), against, round(100 * (1 - wer / theirs), 1) if theirs else None]
