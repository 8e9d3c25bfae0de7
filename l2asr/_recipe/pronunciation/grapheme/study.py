"""Table 4 and figure 1 of Minematsu 2003."""

import shutil
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import pandas as pd

from l2asr._formats.tables import read_transcripts
from l2asr._formats.versioned import read_json, write_json
from l2asr._recipe.decoding.evaluation import GraphSources, evaluate
from l2asr._recipe.pronunciation.grapheme.extension import Coverage
from l2asr._recipe.pronunciation.grapheme.langs import COVERAGE_NAME, write_grapheme_lang
from l2asr._recipe.pronunciation.grapheme.spelling import VOWELS
from l2asr._recipe.pronunciation.grapheme.trees import grapheme_questions, walk
from l2asr._recipe.pronunciation.set_langs import train_like_baseline
from l2asr._recipe.pronunciation.word_rates import lattice_errors, words_correct
from l2asr._recipe.reports.reference import Reference, pooled
from l2asr._recipe.reports.statistics import compare
from l2asr._recipe.shards import read_shards
from l2asr._recipe.workflow.step import Step
from l2asr._runtime.acoustic.kinds import read_model
from l2asr._runtime.acoustic.model import MODEL_NAME
from l2asr._runtime.graphs.lexicon import load_lang

# Each extended system's θ, and whether its vowels' forms are tied.
_SYSTEMS = {
    "BL2": (None, True),
    "full": (None, False),
    "theta=1.0": (1.0, False),
    "theta=0.8": (0.8, False),
    "theta=0.5": (0.5, False),
}
_QUICK_SYSTEMS = ("full", "theta=0.5")
_PAPER = {"BL1": 69.5, "BL2": 68.2, "full": 70.5, "theta=1.0": 71.5, "theta=0.8": 70.4, "theta=0.5": 70.7}
_SHALLOW = 4  # the paper counts the vowels that ask about spelling at a lesser depth


@dataclass(frozen=True)
class Inputs:
    dev_data: Path
    train_feats: Path
    dev_feats: Path
    lang: Path
    lm: Path
    ali: Path
    finished: tuple[Path, Path] | None  # the lang and model of a system that need not be trained again


def _make_lang(inputs: Inputs, theta: float | None, tied: bool, step: Step) -> None:
    step.log(write_grapheme_lang(step, read_shards(inputs.train_feats), inputs.lang, inputs.ali, theta, tied))


def _train_and_decode(inputs: Inputs, lang_dir: Path, step: Step) -> None:
    model = train_like_baseline(step, read_shards(inputs.train_feats), lang_dir, inputs.ali)
    graph = GraphSources(load_lang(lang_dir), inputs.lm / "lm.arpa")
    evaluate(step, model, graph, inputs.dev_feats, step.settings["front_end.name"])


def _errors(step: Step, system: Path, reference: Reference) -> pd.DataFrame:
    """The run's own system has lattices in place of dev.txt, as has a part made by an earlier l2asr."""
    if (system / "dev.txt").is_file():
        return reference.errors(read_transcripts(system / "dev.txt"))
    return lattice_errors(step, system / "decode_dev", reference)


def _systems(step: Step, inputs: Inputs) -> dict[str, tuple[Path, Path]]:
    """Each one's lang and model directories. Systems whose dictionaries come out the same share a model."""
    parts, langs = step.out.parent / "parts", {"BL1": inputs.lang}
    for name in _QUICK_SYSTEMS if step.settings["study.quick"] else _SYSTEMS:
        make = partial(_make_lang, inputs, *_SYSTEMS[name])
        langs[name] = step.nested(parts / f"grapheme_lang_{name}", [inputs.train_feats, inputs.lang, inputs.ali], make)
    systems: dict[str, tuple[Path, Path]] = {}
    if inputs.finished:
        step.also_read(inputs.finished[1] / "decode_dev")
    for name, lang in langs.items():
        known = [*systems.values(), *filter(None, [inputs.finished])]
        same = [system for system in known if load_lang(system[0]).dictionary == load_lang(lang).dictionary]
        if same:
            systems[name] = same[0]
        else:
            needed = [inputs.train_feats, inputs.dev_feats, lang, inputs.lm, inputs.ali]
            train = partial(_train_and_decode, inputs, lang)
            systems[name] = lang, step.nested(parts / f"grapheme_{name}", needed, train)
    return systems


def study_graphemes(step: Step, inputs: Inputs) -> None:
    """Beside the table, it keeps the lang and the model of `full`, whose trees are worth reading."""
    systems, reference = _systems(step, inputs), Reference.read(inputs.dev_data)
    errors = {name: _errors(step, model, reference) for name, (_, model) in systems.items()}
    rows, asked = [], {}
    for name, (lang_dir, model) in systems.items():
        lang, overall = load_lang(lang_dir), pooled(errors[name])
        asked[name] = grapheme_questions(lang, read_model(model).tree)
        against = compare(errors[name], errors["BL1"])
        rows.append([
            name,
            len(lang.dictionary.variants) or len(VOWELS.intersection(lang.phonemes)),
            sum(map(len, asked[name].values())),
            round(words_correct(overall), 1),
            round(overall.wer, 1),
            None if against.relative is None else round(0 - against.relative, 1),
            None if against.p is None or name == "BL1" else round(against.p, 3),
            _PAPER[name],
            round(100 * (_PAPER[name] - _PAPER["BL1"]) / (100 - _PAPER["BL1"]), 1),
        ])  # fmt: skip
    full_lang, full_model = systems["full"]
    shutil.copytree(full_lang, step.dir / "lang", ignore=shutil.ignore_patterns("step.json"))
    shutil.copyfile(full_model / MODEL_NAME, step.dir / MODEL_NAME)
    covered = Coverage(**read_json(full_lang / COVERAGE_NAME, "spelling coverage"))
    early = sum(any(node.depth < _SHALLOW for node in nodes) for nodes in asked["full"].values())
    study = {
        "title": "Vowels extended by their spelling",
        "description": (
            "Table 4 of Minematsu, Osaki and Hirose (2003), on dev. BL1 has plain vowels, and BL2 extended vowels "
            f"that the tree cannot tell apart. Here {covered} (the paper: about 90% of the words). In full, {early} "
            f"of {len(asked['full'])} vowels are asked about their spelling at a depth under {_SHALLOW} (the paper: "
            "about 60%). Gains are the share of BL1's errors that a system removes."
        ),
        "columns": [
            "system", "vowels", "grapheme questions", "words correct %", "WER %", "gain %", "p",
            "paper's correct %", "paper's gain %",
        ],
        "rows": rows,
        "plots": [{"title": "WER by system", "x": "system", "y": ["WER %"], "kind": "bar", "y_label": "WER %"}],
    }  # fmt: skip
    write_json(step.dir / "study.json", "study", study)


def show_trees(step: Step, lang_dir: Path, model_dir: Path) -> None:
    """Every vowel's trees as text, and the schwa's as a table for the report."""
    lang, model = load_lang(lang_dir), read_model(model_dir)
    model.check_phones(lang)
    vowels = dict.fromkeys(lang.dictionary.variants.values())
    schwa = "AX" if "AX" in vowels else "AH"
    lines, rows = [], []
    for vowel in vowels:
        for state, node in walk(lang, model.tree, vowel):
            text = f"{node.answer}: {node.text}" if node.depth else node.text
            lines.append("  " * node.depth + text if node.depth else f"{vowel}, state {state + 1}: {text}")
            if vowel == schwa:
                rows.append([state + 1, "│ " * node.depth + text])
    (step.dir / "trees.txt").write_text("".join(f"{line}\n" for line in lines), encoding="utf-8")
    if rows:
        description = (
            f"Figure 1 of Minematsu, Osaki and Hirose (2003), for each state of {schwa}. A question that begins with "
            f"'spelt' is about the vowel's letters. {step.out}/trees.txt has every vowel's trees."
        )
        study = {"title": "The schwa's decision trees", "description": description, "columns": ["state", "node"]}
        write_json(step.dir / "study.json", "study", study | {"rows": rows, "plots": []})
