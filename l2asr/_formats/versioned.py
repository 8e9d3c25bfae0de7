"""JSON and array files that carry their kind and format version. Neither holds pickled objects."""

import json
import os
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from l2asr._errors import file_error
from l2asr._formats.lfs import refuse_lfs_pointer

FORMAT_VERSION = 1
_LATER_VERSIONS = {"model": 4}  # by kind, where this release reads more than the first
_REMAKE = "Restore it, or run the stage that makes it again"


def _check(path: Path, kind: str, found_kind: Any, version: Any) -> None:
    if found_kind != kind or not isinstance(version, int):
        raise file_error(path, None, f"this is not an l2asr {kind} file", _REMAKE)
    if version > (latest := _LATER_VERSIONS.get(kind, FORMAT_VERSION)):
        problem = f"its format is version {version}, and this l2asr reads up to {latest}"
        raise file_error(path, None, problem, "Upgrade l2asr")


def write_text_whole(path: Path, text: str) -> None:
    """Readers see the old file or the new one, never a part."""
    partial = path.with_name(f".{path.name}.partial")
    with partial.open("w", encoding="utf-8", newline="") as stream:
        stream.write(text)
        stream.flush()
        os.fsync(stream.fileno())
    partial.replace(path)


def write_json(path: Path, kind: str, content: dict[str, Any], version: int = FORMAT_VERSION) -> None:
    document = {"kind": kind, "format": version} | content
    write_text_whole(path, json.dumps(document, indent=1) + "\n")


def read_json(path: Path, kind: str) -> dict[str, Any]:
    try:
        document = json.loads(path.read_text(encoding="utf-8"))
        found = document.pop("kind", None), document.pop("format", None)
    except FileNotFoundError:
        raise file_error(path, None, "the file is missing", _REMAKE) from None
    except (ValueError, AttributeError, TypeError):
        refuse_lfs_pointer(path)
        raise file_error(path, None, "the file is damaged", _REMAKE) from None
    _check(path, kind, *found)
    return document


def write_arrays(path: Path, kind: str, arrays: dict[str, Any], compressed: bool = False) -> None:
    """An .npz file whose bytes depend on the arrays alone, not on the time."""
    import numpy as np  # not at the top: steps that are up to date exit without loading numpy

    with zipfile.ZipFile(path, "w") as archive:
        for name, array in ({"kind": kind, "format": FORMAT_VERSION} | arrays).items():
            entry = zipfile.ZipInfo(f"{name}.npy")
            entry.compress_type = zipfile.ZIP_DEFLATED if compressed else zipfile.ZIP_STORED
            with archive.open(entry, "w", force_zip64=True) as member:
                np.lib.format.write_array(member, np.asarray(array), allow_pickle=False)


@contextmanager
def _archive(path: Path) -> Iterator[Any]:
    import numpy as np

    try:
        with np.load(path, allow_pickle=False) as archive:
            yield archive
    except FileNotFoundError:
        raise file_error(path, None, "the file is missing", _REMAKE) from None
    except (ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile, zlib.error):
        refuse_lfs_pointer(path)
        raise file_error(path, None, "the file is damaged", _REMAKE) from None


def kind_of_arrays(path: Path) -> str:
    with _archive(path) as archive:
        return str(archive["kind"])


def read_arrays(path: Path, kind: str) -> dict[str, Any]:
    with _archive(path) as archive:
        arrays = dict(archive)
        found = str(arrays.pop("kind")), int(arrays.pop("format"))
    _check(path, kind, *found)
    return arrays
