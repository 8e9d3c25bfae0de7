"""Makes the ready model out of a saved one: only what recognition and alignment read, compressed."""

import gzip
import shutil
from collections.abc import Sequence
from pathlib import Path

from l2asr._errors import file_error
from l2asr._formats.fst import arcs_from_bytes
from l2asr._formats.versioned import kind_of_arrays, read_arrays, write_arrays
from l2asr._runtime.decoding.graph import GRAPH_NAME, PACKED_GRAPH_NAME, XZ_GRAPH_NAME, write_packed_arcs
from l2asr._runtime.graphs.lexicon import DICTIONARY_NAME
from l2asr._runtime.model import manifest
from l2asr._runtime.model.heard import recording_marks, write_heard
from l2asr._runtime.pretrained.adapters import ADAPTERS_NAME
from l2asr._runtime.text.cmudict import CMUDICT_LICENCE

MOST_BYTES = 28_000_000
_LANG_FILES = DICTIONARY_NAME, "topo"


def _is_needed(name: Path) -> bool:
    """The GMM, the lexicon's FSTs and the word table serve only the export."""
    if name.parts[0] == manifest.LANG:
        return name.name in _LANG_FILES
    return name.parts[0] != manifest.GMM and name.name != "words.txt"


def pack_model(model: Path, out: Path, heard: Sequence[Path] = ()) -> int:
    """Returns its size in bytes. `out` may hold an earlier one, which is replaced only when the new one is whole.

    `heard` has the data directories that it was trained and tuned on.
    """
    described = manifest.read_manifest(model)
    if (
        not (second_pass := described["second_pass"])
        or second_pass["rescoring_lms"]
        or not second_pass.get("general_lm")
    ):
        problem = f"this is {described['system']}, whose words or stored text are the corpus's"
        raise file_error(model, None, problem, "Give a model of the system general or tuned_general")
    if out.exists():
        _check_replaceable(out)
    partial = out.with_name(f".{out.name}.partial")
    shutil.rmtree(partial, ignore_errors=True)
    for name in filter(_is_needed, map(Path, described.pop("files"))):
        (target := partial / name).parent.mkdir(parents=True, exist_ok=True)
        _pack_file(model / name, target)
    (partial / manifest.LANG / "CMUDICT_LICENSE.txt").write_bytes(CMUDICT_LICENCE.read_bytes())
    if heard:
        write_heard(recording_marks(heard), partial / manifest.HEARD)
    manifest.write_manifest(partial, described)
    if (size := sum(path.stat().st_size for path in partial.rglob("*") if path.is_file())) > MOST_BYTES:
        shutil.rmtree(partial)
        raise file_error(model, None, f"it packs to {size:,} bytes, over {MOST_BYTES:,}", "Lower general.bigrams")
    shutil.rmtree(out, ignore_errors=True)
    partial.rename(out)
    return size


def _check_replaceable(out: Path) -> None:
    present = {path.relative_to(out).as_posix() for path in out.rglob("*") if path.is_file()}
    is_packed = any(f"{manifest.GRAPH}/{name}" in present for name in (PACKED_GRAPH_NAME, XZ_GRAPH_NAME))
    if (
        out.is_file()
        or present
        and not (is_packed and present <= {manifest.MANIFEST, *manifest.read_manifest(out)["files"]})
    ):
        raise file_error(out, None, "this holds more than a packed model", "Name a new folder")


def _pack_file(source: Path, target: Path) -> None:
    if source.name == GRAPH_NAME:
        write_packed_arcs(target.with_name(PACKED_GRAPH_NAME), arcs_from_bytes(source.read_bytes()))
    elif source.suffix == ".arpa":  # the reader of text knows gzip by its first bytes
        target.write_bytes(gzip.compress(source.read_bytes(), mtime=0))
    elif source.suffix == ".npz" and source.name != ADAPTERS_NAME:  # the front end knows those by their checksum
        write_arrays(target, kind := kind_of_arrays(source), read_arrays(source, kind), compressed=True)
    else:
        shutil.copyfile(source, target)
