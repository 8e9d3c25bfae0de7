"""Copies a system's parts out of a work directory, as a model that needs nothing else."""

import csv
import shutil
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from l2asr._acoustic.model import AcousticModel
from l2asr._decoding.adaptation import Adapter
from l2asr._decoding.search import SearchOptions
from l2asr._errors import UserError
from l2asr._features.extraction import mfcc_options
from l2asr._features.lda import read_projection
from l2asr._features.mfcc import FRAME_SECONDS
from l2asr._features.store import read_shards
from l2asr._formats.versioned import read_json, write_arrays
from l2asr._graphs.lexicon import load_lang
from l2asr._model import manifest
from l2asr._model.canonical import write_canonical_lexicon
from l2asr._model.output import replacing
from l2asr._model.pauses import LONGEST_PIECE_FRAMES
from l2asr._model.systems import CannotStandAlone, Output, System, best_single_system, dev_errors, named_system
from l2asr._workflow.step import Step


def _copy(output: Output, target: Path, names: Sequence[str] | None = None) -> None:
    for name in names or output.files:
        (target / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(output.path / name, target / name)


def _write_front_end(system: System, out: Path) -> dict[str, Any]:
    (out / manifest.FRONT_END).mkdir()
    if system.warps:
        _copy(system.warps, out / manifest.FRONT_END)
    if system.projection:
        matrix = read_projection(system.projection.path)
        write_arrays(out / manifest.FRONT_END / "projection.npz", "projection", {"matrix": matrix})
    return {
        "mfcc": manifest.stored(mfcc_options(system.cepstra.settings), manifest.MFCC_FIELDS),
        "speaker_normalisation": system.cepstra.settings["features.cmvn"],
        "vtln": bool(system.warps and system.warps.files),
        "context": "projection" if system.projection else "deltas",
        "longest_whole_seconds": round(_longest_whole_frames(system) * FRAME_SECONDS, 2),
    }


def _longest_whole_frames(system: System) -> int:
    """No utterance that the table decoded whole may be cut, or the table could not be reproduced."""
    features = [system.decoded.input_path("feats")]
    if "test" in system.score.inputs:
        features.append(system.score.source("test").input_path("feats"))
    return max(LONGEST_PIECE_FRAMES, *(max(shard.lengths) for path in features for shard in read_shards(path)))


def _write_adaptation(system: System, adaptation: Output, out: Path) -> dict[str, Any]:
    model, graph = adaptation.source("model"), adaptation.source("graph")
    adapter = Adapter.read(model.path, adaptation.settings)
    (out / manifest.UNADAPTED_MODEL).parent.mkdir()
    adapter.unadapted.write(out / manifest.UNADAPTED_MODEL)
    own_model, own_graph = model.path != system.decoded.input_path("model"), graph.path != system.graph.path
    if own_model:
        adapter.model.write(out / manifest.ADAPTATION_MODEL)
    if own_graph:
        _copy(graph, out / manifest.ADAPTATION_GRAPH)
    return {
        "own_model": own_model,
        "own_graph": own_graph,
        "wordless_passes": adapter.wordless_passes,
        "lattice_passes": adapter.lattice_passes,
        "fmllr": manifest.stored(adapter.fmllr, manifest.FMLLR_FIELDS),
        "search": manifest.stored(adapter.search, manifest.SEARCH_FIELDS),
    }


def _write_second_pass(system: System, lists: Output, out: Path) -> dict[str, Any]:
    settings, stronger = lists.settings, "rescoring_lms" in lists.inputs
    if stronger:
        _copy(lists.source("rescoring_lms"), out / manifest.RESCORING)
    return {
        "rescoring_lms": stronger,
        "acoustic_model_name": system.decoded.input_path("model").name,
        "candidates": settings["best.candidates"] if stronger else 0,
        "sentences": settings["best.size" if stronger else "multi.nbest"],
        "lm_weight": settings[f"{settings['front_end.name']}.lm_weight"],
        "word_penalty": settings["decode.word_penalty"],
        "weights": system.weights,
    }


def _first_pass(system: System, search: SearchOptions) -> dict[str, Any]:
    """Beneath a second pass, the weights are those of the table's row for the lattices alone."""
    name, weights = system.name, system.weights
    if system.lists:
        name, weights = "", vars(search)
        if (beside := system.decoded.path.parent / "score" / "result.json").is_file():
            described = read_json(beside, "result")
            if "lm_weight" in described["weights"]:
                name, weights = described["system"], described["weights"]
    return {"system": name, "lm_weight": weights["lm_weight"], "word_penalty": weights["word_penalty"]}


def write_system(system: System, out: Path) -> None:
    decoded, lang = system.decoded, system.graph.source("lang")
    AcousticModel.read(decoded.source("model").path).write(out / manifest.ACOUSTIC_MODEL)
    _copy(system.graph, out / manifest.GRAPH)
    _copy(lang, out / manifest.LANG)
    _copy(lang, out, ["phones.txt"])  # where Kaldi keeps it, and `l2asr validate --model` looks
    _copy(system.graph.source("lm"), out / manifest.LANGUAGE_MODEL, ["lm.arpa"])
    if lang.command in ("rewrite_lang.py", "tag_lang.py"):
        write_canonical_lexicon(out / manifest.CANONICAL_LEXICON, load_lang(lang.source("lang").path), lang.path)
    search = decoded.settings.fill(SearchOptions, *decoded.arguments["like"].split(), "decode")
    errors, words = dev_errors(system.score.path, system.score.input_path("dev_data"))
    several_sets = {"grammar": system.graph.settings["multi.grammar"], "choice": decoded.settings["multi.choice"]}
    description = {
        "system": system.name,
        "dev_wer": round(100 * errors / max(words, 1), 2),
        "phoneme_set": lang.input_path("phoneme_set").stem if lang.command == "rewrite_lang.py" else None,
        "several_sets": several_sets if load_lang(lang.path).dictionary.forms else None,
        "front_end": _write_front_end(system, out),
        "adaptation": system.adaptation and _write_adaptation(system, system.adaptation, out),
        "search": manifest.stored(search, manifest.SEARCH_FIELDS),
        "first_pass": _first_pass(system, search),
        "second_pass": system.lists and _write_second_pass(system, system.lists, out),
    }
    manifest.write_manifest(out, description)


def write_run_model(step: Step, dev_data: Path, results: Sequence[Path]) -> None:
    """A run that has no system to save still ends well, with a note in the model's place."""
    visited: list[Path] = []
    name = step.settings["model.system"]
    try:
        if name and results:
            system = named_system(Path(), results, name, visited)
        else:
            system = best_single_system(Path(), results, dev_data, visited)
    except CannotStandAlone as reason:
        (step.dir / manifest.NO_MODEL).write_text(f"{reason}\n", encoding="utf-8")
        step.tell(f"no model is saved: {reason}")
    else:
        write_system(system, step.dir)
        step.tell(f"the model is {system.name}")
    # A part may change and leave the dev hypotheses as they were.
    for path in dict.fromkeys(visited):
        step.also_read(path)


def _scored_systems(work: Path) -> list[Path]:
    """In the table's order, then any that a later run has left out of it."""
    listed = []
    if (work / "exp" / "results.csv").is_file():
        with (work / "exp" / "results.csv").open(encoding="utf-8-sig", newline="") as stream:
            listed = [row.get("system") for row in csv.DictReader(stream)]
    found = sorted(path.parent.relative_to(work) for path in work.glob("exp/*/score/result.json"))
    return sorted(found, key=lambda path: [*listed, path.parent.name].index(path.parent.name))


def save_model(work: Path, name: str | None, out: Path) -> str:
    """Returns the name of the system that was saved."""
    if not (results := _scored_systems(work)):
        raise UserError(f"{work} has no scored system. Give a work directory whose run has reached stage 3.")
    if name == "best" and (work / "exp" / "best" / "result.json").is_file():
        name = read_json(work / "exp" / "best" / "result.json", "result")["notes"]["chosen"]
    if name:
        system = named_system(work, results, name, [])
    else:
        system = best_single_system(work, results, work / "data" / "dev", [])
    with replacing(out, "l2asr save-model") as directory:
        write_system(system, directory)
    return system.name
