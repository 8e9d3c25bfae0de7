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
from l2asr._runtime.decoding.graph import PACKED_GRAPH_NAME
from l2asr._runtime.pretrained.adapters import ADAPTERS_NAME

MANIFEST = "model.json"
NO_MODEL = "no_model.txt"  # says why a run saved none
ACOUSTIC_MODEL = "final.npz"
SCORER = "scorer.npz"
DIAGNOSER = "diagnoser.npz"
ADDITIONS = "additions.npz"
HEARD = "heard.npz"
PHONE_TABLE = "phones.txt"
GRAPH = "graph"
LANG = "lang"
LANGUAGE_MODEL = "lm/lm.arpa"
FRONT_END = "front_end"
PROJECTION = "front_end/projection.npz"
CANONICAL_LEXICON = "canonical.json"
RESCORING = "rescoring"
GENERAL_LM = "general_lm"
GMM = "gmm"  # beneath a network: a whole model, of the system whose tree it has
UNADAPTED_MODEL = "adaptation/unadapted.npz"
# These two are left out where they are the same as the system's own.
ADAPTATION_MODEL = "adaptation/final.npz"
ADAPTATION_GRAPH = "adaptation/graph"

_RESTORE = "Copy the model again, or write it anew with `l2asr save-model`"


def _file_checksum(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def _manifest_checksum(manifest: Mapping[str, Any]) -> str:
    return hashlib.sha256(json.dumps(manifest, sort_keys=True).encode()).hexdigest()


def write_manifest(directory: Path, description: Mapping[str, Any]) -> None:
    files = {path.relative_to(directory).as_posix(): path for path in directory.rglob("*") if path.is_file()}
    manifest = {**description, "files": {name: _file_checksum(path) for name, path in sorted(files.items())}}
    # The lowest that can hold the model, so that earlier releases open what they can.
    version = 3 if f"{GRAPH}/{PACKED_GRAPH_NAME}" in files else 2 if "encoder" in description["front_end"] else 1
    if ADDITIONS in files or f"{FRONT_END}/{ADAPTERS_NAME}" in files:
        version = 4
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
