"""Copies a system's parts out of a work directory, as a model that needs nothing else."""

import csv
import math
import shutil
import sys
from collections.abc import Callable, Sequence
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from typing import Any

from l2asr._errors import UserError
from l2asr._formats.tables import read_table
from l2asr._formats.versioned import read_json, write_arrays
from l2asr._recipe.features.lda import read_projection
from l2asr._recipe.features.sat import UNADAPTED_MODEL_NAME
from l2asr._recipe.saving.output import replacing
from l2asr._recipe.saving.systems import (
    CannotStandAlone,
    Output,
    TracedSystem,
    best_single_system,
    dev_errors,
    named_system,
    scorer_of,
    system_beneath,
)
from l2asr._recipe.shards import read_shards
from l2asr._recipe.workflow.roles import Role
from l2asr._recipe.workflow.step import Step
from l2asr._runtime.acoustic.kinds import read_model
from l2asr._runtime.decoding.search import SearchOptions
from l2asr._runtime.features.fmllr import FmllrOptions
from l2asr._runtime.features.mfcc import MfccOptions
from l2asr._runtime.graphs.lexicon import load_lang
from l2asr._runtime.lm.general import GENERAL_MODEL_NAME
from l2asr._runtime.model import manifest
from l2asr._runtime.model.canonical import write_canonical_lexicon
from l2asr._runtime.model.pauses import LONGEST_PIECE_SECONDS
from l2asr._runtime.pretrained.encoder import EncoderSpec
from l2asr._runtime.scorer.scorer import SCORER_NAME


def _copy(output: Output, target: Path, names: Sequence[str] | None = None) -> None:
    for name in names or output.files:
        (target / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(output.path / name, target / name)


def _write_cepstra(step: Output, system: TracedSystem, out: Path, description: dict[str, Any]) -> None:
    warps = step.source("warps") if "warps" in step.inputs else None
    if warps:
        _copy(warps, out / manifest.FRONT_END)
    description["front_end"] |= {
        "mfcc": manifest.stored(MfccOptions(**step.facts["mfcc"]), manifest.MFCC_FIELDS),
        "speaker_normalisation": step.facts["speaker_normalisation"],
        "vtln": bool(warps and warps.files),
    }


def _write_encoder(step: Output, system: TracedSystem, out: Path, description: dict[str, Any]) -> None:
    """A user's own encoder is copied. Moonshine stays in its package."""
    spec = EncoderSpec(**step.facts["encoder"])
    if spec.path:
        spec.check()
        shutil.copyfile(spec.path, out / (inside := f"{manifest.FRONT_END}/{Path(spec.path).name}"))
        spec = replace(spec, path=inside)
    description["front_end"] |= {"encoder": asdict(spec), "margin_seconds": step.facts["margin_seconds"]}
    durations = [
        read_table(decoded.source("feats").source("data").path / "utt2dur") for decoded in _decoded_sets(system)
    ]
    longest = max(float(seconds) for table in durations for seconds in table.values())
    description["front_end"]["longest_whole_seconds"] = max(LONGEST_PIECE_SECONDS, math.ceil(longest))


def _write_deltas(step: Output, system: TracedSystem, out: Path, description: dict[str, Any]) -> None:
    description["front_end"]["context"] = "deltas"


def _write_projection(step: Output, system: TracedSystem, out: Path, description: dict[str, Any]) -> None:
    matrix = read_projection(step.source("model").path)
    write_arrays(out / manifest.FRONT_END / "projection.npz", "projection", {"matrix": matrix})
    description["front_end"]["context"] = "projection"


def _write_speaker_transform(step: Output, system: TracedSystem, out: Path, description: dict[str, Any]) -> None:
    model, graph = step.source("model"), step.source("graph")
    (out / manifest.UNADAPTED_MODEL).parent.mkdir()
    read_model(model.path / UNADAPTED_MODEL_NAME).write(out / manifest.UNADAPTED_MODEL)
    separate_model, separate_graph = model.path != system.decoded.input_path("model"), graph.path != system.graph.path
    if separate_model:
        read_model(model.path).write(out / manifest.ADAPTATION_MODEL)
    if separate_graph:
        _copy(graph, out / manifest.ADAPTATION_GRAPH)
    description["adaptation"] = {
        "own_model": separate_model,
        "own_graph": separate_graph,
        "wordless_passes": step.facts["wordless_passes"],
        "lattice_passes": step.facts["lattice_passes"],
        "fmllr": manifest.stored(FmllrOptions(**step.facts["fmllr"]), manifest.FMLLR_FIELDS),
        "search": manifest.stored(SearchOptions(**step.facts["search"]), manifest.SEARCH_FIELDS),
    }


# Each copies one step's files into the model, and adds to the manifest's description.
_FRONT_END_WRITERS: dict[str | None, Callable[[Output, TracedSystem, Path, dict[str, Any]], None]] = {
    Role.CEPSTRA: _write_cepstra,
    Role.ENCODER: _write_encoder,
    Role.DELTAS: _write_deltas,
    Role.PROJECTION: _write_projection,
    Role.SPEAKER_TRANSFORM: _write_speaker_transform,
}


def _decoded_sets(system: TracedSystem) -> list[Output]:
    """The steps that read the features of dev and, if it was scored, of test."""
    return [system.decoded, *([system.score.source("test")] if "test" in system.score.inputs else [])]


def _longest_whole_seconds(system: TracedSystem) -> float:
    """No utterance that the table decoded whole may be cut, or the table could not be reproduced."""
    features = [decoded.input_path("feats") for decoded in _decoded_sets(system)]
    longest = max(max(shard.lengths) * shard.frame_seconds for path in features for shard in read_shards(path))
    return round(max(float(LONGEST_PIECE_SECONDS), longest), 2)


def _write_second_pass(system: TracedSystem, lists: Output, out: Path) -> dict[str, Any]:
    stronger, name = "rescoring_lms" in lists.inputs, system.decoded.input_path("model").name
    if stronger:
        _copy(lists.source("rescoring_lms"), out / manifest.RESCORING)
    if general := "general_lm" in lists.inputs:
        _copy(lists.source("general_lm"), out / manifest.GENERAL_LM, [GENERAL_MODEL_NAME])
    return {
        **({"general_lm": True} if general else {}),
        **{key: lists.facts[key] for key in ("decoder", "decoder_hypotheses") if key in lists.facts},
        "rescoring_lms": stronger,
        "acoustic_model_name": name,
        "acoustic_scale": lists.facts["models"][name]["scale"],
        **{key: lists.facts[key] for key in ("candidates", "sentences", "lm_weight", "word_penalty")},
        "weights": system.weights,
    }


def _first_pass(system: TracedSystem, search: SearchOptions) -> dict[str, Any]:
    """Beneath a second pass, the weights are those of the table's row for the lattices alone."""
    name, weights = system.name, system.weights
    if system.lists:
        name, weights = "", vars(search)
        if (beside := system.decoded.path.parent / "score" / "result.json").is_file():
            described = read_json(beside, "result")
            if "lm_weight" in described["weights"]:
                name, weights = described["system"], described["weights"]
    return {"system": name, "lm_weight": weights["lm_weight"], "word_penalty": weights["word_penalty"]}


def write_system(system: TracedSystem, out: Path) -> None:
    decoded, lang = system.decoded, system.graph.source("lang")
    read_model(decoded.source("model").path).write(out / manifest.ACOUSTIC_MODEL)
    _copy(system.graph, out / manifest.GRAPH)
    _copy(lang, out / manifest.LANG)
    _copy(lang, out, ["phones.txt"])  # where Kaldi keeps it, and `l2asr validate --model` looks
    _copy(system.graph.source("lm"), out / manifest.LANGUAGE_MODEL, ["lm.arpa"])
    if lang.role == Role.REWRITTEN_LANG:
        write_canonical_lexicon(out / manifest.CANONICAL_LEXICON, load_lang(lang.source("lang").path), lang.path)
    search = SearchOptions(**decoded.facts["search"])
    errors, words = dev_errors(system.score.path, system.score.input_path("dev_data"))
    several_sets = {"grammar": system.graph.facts["grammar"], "choice": decoded.facts["set_choice"]}
    description = {
        "system": system.name,
        "dev_wer": round(100 * errors / max(words, 1), 2),
        "phoneme_set": lang.facts.get("phoneme_set"),
        "several_sets": several_sets if load_lang(lang.path).dictionary.forms else None,
        "front_end": {"longest_whole_seconds": _longest_whole_seconds(system)},
        "adaptation": None,
        "search": manifest.stored(search, manifest.SEARCH_FIELDS),
        "first_pass": _first_pass(system, search),
        "second_pass": system.lists and _write_second_pass(system, system.lists, out),
    }
    (out / manifest.FRONT_END).mkdir()
    for step in system.front_end:
        _FRONT_END_WRITERS[step.role](step, system, out, description)
    if scorer := scorer_of(system):
        _copy(scorer, out, [SCORER_NAME])
    if system.score.pretrained:
        description["pretrained"] = system.score.pretrained
    if beneath := system_beneath(system):
        (out / manifest.GMM).mkdir()
        write_system(beneath, out / manifest.GMM)
    manifest.write_manifest(out, description)


def write_run_model(step: Step, dev_data: Path, results: Sequence[Path]) -> None:
    """A run that has no system to save still ends well, with a note in the model's place."""
    visited: list[Path] = []
    name = step.settings["model.system"]
    try:
        if name and results:
            system = named_system(Path(), results, name, visited)
        else:
            system = best_single_system(Path(), results, dev_data, visited, step.tell)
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
    choices = sorted(path.parent.relative_to(work) for path in work.glob("exp/*/result.json"))
    return sorted(found, key=lambda path: [*listed, path.parent.name].index(path.parent.name)) + choices


def save_model(work: Path, name: str | None, out: Path) -> str:
    """Returns the name of the system that was saved."""
    if not (results := _scored_systems(work)):
        raise UserError(f"{work} has no scored system. Give a work directory whose run has reached stage 3.")
    if name:
        system = named_system(work, results, name, [])
    else:
        system = best_single_system(work, results, work / "data" / "dev", [], partial(print, file=sys.stderr))
    with replacing(out, "l2asr save-model") as directory:
        write_system(system, directory)
    return system.name
