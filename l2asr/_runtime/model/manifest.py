"""A model directory's layout, and model.json, which describes it and holds each file's checksum.

Every later release must open what this writes. The names here are therefore the format's own: they
stay as they are when a setting or a class is renamed.
"""

import hashlib
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from l2asr._errors import UserError, file_error
from l2asr._formats.lfs import refuse_lfs_pointer
from l2asr._formats.versioned import read_json, write_json
from l2asr._runtime.decoding.search import SearchOptions

MANIFEST = "model.json"
NO_MODEL = "no_model.txt"  # says why a run saved none
ACOUSTIC_MODEL = "final.npz"
GRAPH = "graph"
LANG = "lang"
LANGUAGE_MODEL = "lm"
FRONT_END = "front_end"
CANONICAL_LEXICON = "canonical.json"
RESCORING = "rescoring"
GENERAL_LM = "general_lm"
GMM = "gmm"  # beneath a network: a whole model, of the system whose tree it has
UNADAPTED_MODEL = "adaptation/unadapted.npz"
# These two are left out where they are the same as the system's own.
ADAPTATION_MODEL = "adaptation/final.npz"
ADAPTATION_GRAPH = "adaptation/graph"

# For each group of options: the name in the manifest, and the field that holds it in the code.
MFCC_FIELDS = {
    "sample_rate": "sample_rate",
    "frame_length_ms": "frame_length_ms",
    "window": "window",
    "mel_bins": "mel_bins",
    "cepstra": "cepstra",
    "use_energy": "use_energy",
}
SEARCH_FIELDS = {
    "beam": "beam",
    "retry_beam": "retry_beam",
    "lattice_beam": "lattice_beam",
    "lookahead_weight": "lookahead",
    "lm_weight": "lm_weight",
    "word_penalty": "word_penalty",
}
FMLLR_FIELDS = {"prior_frames": "prior_frames", "silence_weight": "silence_weight"}

_RESTORE = "Copy the model again, or write it anew with `l2asr save-model`"


def stored(options: object, fields: Mapping[str, str]) -> dict[str, Any]:
    return {name: getattr(options, field) for name, field in fields.items()}


def restored(values: Mapping[str, Any], fields: Mapping[str, str]) -> dict[str, Any]:
    return {field: values[name] for name, field in fields.items()}


def search_options(values: Mapping[str, Any]) -> SearchOptions:
    return SearchOptions(**restored(values, SEARCH_FIELDS))


def _file_checksum(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def _manifest_checksum(manifest: Mapping[str, Any]) -> str:
    return hashlib.sha256(json.dumps(manifest, sort_keys=True).encode()).hexdigest()


def write_manifest(directory: Path, description: Mapping[str, Any]) -> None:
    files = {path.relative_to(directory).as_posix(): path for path in directory.rglob("*") if path.is_file()}
    manifest = {**description, "files": {name: _file_checksum(path) for name, path in sorted(files.items())}}
    version = 2 if "encoder" in description["front_end"] else 1  # so that earlier releases still open a GMM
    write_json(directory / MANIFEST, "model", manifest | {"checksum": _manifest_checksum(manifest)}, version)


def read_manifest(directory: Path) -> dict[str, Any]:
    """Checks every file, since a damaged graph would crash the decoder rather than fail."""
    if not (directory / MANIFEST).is_file():
        raise _not_a_model(directory)
    manifest = read_json(directory / MANIFEST, "model")
    if manifest.pop("checksum", None) != _manifest_checksum(manifest):
        raise file_error(directory / MANIFEST, None, "the model is damaged: this file has been changed", _RESTORE)
    for name, checksum in manifest["files"].items():
        path = directory / name
        if not path.is_file():
            raise file_error(path, None, "the model is damaged: this file is missing", _RESTORE)
        if _file_checksum(path) != checksum:
            refuse_lfs_pointer(path)
            raise file_error(path, None, "the model is damaged: this file has been changed or cut short", _RESTORE)
    return manifest


def _not_a_model(directory: Path) -> UserError:
    if (directory / NO_MODEL).is_file():
        reason = (directory / NO_MODEL).read_text(encoding="utf-8", errors="replace").strip()
        return UserError(f"{directory}: the run saved no model: {reason}")
    if (directory / "model" / MANIFEST).is_file():
        return file_error(directory, None, "this is a work directory", f"Give its model, {directory / 'model'}")
    if (directory / GRAPH).is_dir() and (directory / LANG).is_dir():
        return file_error(directory / MANIFEST, None, "the model is damaged: this file is missing", _RESTORE)
    problem = f"this is not a model, as it has no {MANIFEST}" if directory.exists() else "there is no such model"
    return file_error(directory, None, problem, "Give the folder that a run ends by writing, <work-dir>/model")
