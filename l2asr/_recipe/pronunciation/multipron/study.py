"""Kim 2010, table 1: word errors, dictionary size and decoding time over the pruning thresholds."""

import hashlib
import math
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from l2asr._formats.arpa import write_arpa
from l2asr._formats.versioned import read_json, write_json
from l2asr._recipe.decoding.evaluation import GraphSources, evaluate, transcripts_of
from l2asr._recipe.graphs.lang import write_lang
from l2asr._recipe.lm.first_pass import train_ngram
from l2asr._recipe.lm.texts import Texts
from l2asr._recipe.pronunciation.multipron.variants import speech_entries, variant_rules
from l2asr._recipe.shards import read_shards
from l2asr._recipe.workflow.step import Step
from l2asr._runtime.acoustic.kinds import read_model
from l2asr._runtime.decoding.sentences import word_errors
from l2asr._runtime.graphs.dictionary import Dictionary
from l2asr._runtime.graphs.lexicon import Lang, load_lang
from l2asr._runtime.lm import events

_THRESHOLDS = (0, 0.02, 0.05, 0.1, 0.3)
_QUICK_THRESHOLDS = (0.1,)
_COLUMNS = [
    "dictionary", "learners' WER", "natives' WER", "mean WER", "entries", "entries a word", "real-time factor",
    "learners' relative gain (%)",
]  # fmt: skip


@dataclass(frozen=True)
class Task:
    """Speech, and all that decodes it."""

    feats: Path
    dictionary: Dictionary
    arpa: Path
    model: Path
    like: str


@dataclass(frozen=True)
class Natives:
    train_feats: Path
    test_feats: Path
    lang: Path


def _transcripts(feats: Path) -> dict[str, list[str]]:
    return transcripts_of(read_shards(feats))


def _measure(task: Task, step: Step) -> None:
    write_lang(step.scratch / "lang", task.dictionary)
    graph = GraphSources(Lang(step.scratch / "lang"), task.arpa)
    hypotheses, real_time_factor = evaluate(step, read_model(task.model), graph, task.feats, task.like)
    references = _transcripts(task.feats)
    errors = sum(word_errors(words, hypotheses[utterance]) for utterance, words in references.items())
    figures = {"wer": 100 * errors / max(1, sum(map(len, references.values()))), "real_time": real_time_factor}
    write_json(step.dir / "figures.json", "decoding figures", figures)


def _figures(step: Step, task: Task) -> dict[str, float]:
    """A part is named by its dictionary, so thresholds that keep the same variants share one."""
    name = hashlib.sha256(repr((task.dictionary, str(task.feats), str(task.model))).encode()).hexdigest()[:12]
    out = step.out.parent / "parts" / f"multipron_{name}"
    step.nested(out, [task.feats, task.arpa, task.model], partial(_measure, task), like=task.like)
    return read_json(out / "figures.json", "decoding figures")


def _native_task(step: Step, learners: Task, natives: Natives) -> Task:
    """As in 6.3.1, the dictionary has the words of the test text alone. The bigram is from the training text."""
    dictionary = load_lang(natives.lang).dictionary
    said = {word for words in _transcripts(natives.test_feats).values() for word in words}
    entries = [entry for entry in dictionary.pronunciations if entry.word in said | {dictionary.unknown_word}]
    dictionary = replace(dictionary, pronunciations=entries)
    vocabulary = events.Vocabulary(sorted({entry.word for entry in speech_entries(dictionary)}))
    sentences = list(_transcripts(natives.train_feats).values())
    arpa = step.scratch / "natives.arpa"
    write_arpa(arpa, train_ngram(Texts(vocabulary, sentences, [""] * len(sentences)), 2, step.log))
    return replace(learners, feats=natives.test_feats, dictionary=dictionary, arpa=arpa)


def write_study(step: Step, learners: Task, recognised: Path | None, natives: Natives | None) -> None:
    rules = variant_rules(step, learners.dictionary.speech_phones, recognised)
    tasks = [learners, *([_native_task(step, learners, natives)] if natives else [])]
    multiples = [rules.apply(task.dictionary) for task in tasks]
    thresholds = {"baseline": math.inf, "multiple": -math.inf}
    thresholds |= {f"pruned at {at}": at for at in (_QUICK_THRESHOLDS if step.settings["study.quick"] else _THRESHOLDS)}
    rows: list[list[Any]] = []
    wers = []
    for name, threshold in thresholds.items():
        pruned = [
            replace(task, dictionary=multiple.pruned(threshold))
            for task, multiple in zip(tasks, multiples, strict=True)
        ]
        found = [_figures(step, task) for task in pruned]
        wers.append(found[0]["wer"])
        with_natives = [found[1]["wer"], (found[0]["wer"] + found[1]["wer"]) / 2] if natives else []
        entries = speech_entries(pruned[0].dictionary)
        rows.append(
            [name, *(round(wer, 2) for wer in (wers[-1], *with_natives)), len(entries)]
            + [round(len(entries) / len({entry.word for entry in entries}), 2), round(found[0]["real_time"], 4)]
            + [round(100 * (wers[0] - wers[-1]) / (wers[0] or 1), 1)]
        )
    columns = _COLUMNS if natives else _COLUMNS[:2] + _COLUMNS[4:]
    study = {
        "title": f"Pronunciation variants on the model {learners.model.name} (Kim 2010, table 1)",
        "description": "On dev, with weights tuned for each row. The size and the CPU time are the learners'."
        + (" The natives are held-out speakers, with a dictionary and a bigram of their own." if natives else ""),
        "columns": columns,
        "rows": rows,
        "plots": [{"title": "Word errors", "x": columns[0], "y": [columns[1]], "kind": "bar", "y_label": "WER (%)"}],
    }
    write_json(step.dir / "study.json", "study", study)
