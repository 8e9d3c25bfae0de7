"""Writes that outlast a crash or a power cut."""

import hashlib
import os
import time
from pathlib import Path


def write_durably(path: Path, data: bytes, permissions: int = 0o666) -> None:
    """Readers see the old file or the new one, never a part."""
    finish_writing(write_aside(path, data, permissions), path)


def write_aside(path: Path, data: bytes, permissions: int = 0o666) -> Path:
    path.parent.mkdir(exist_ok=True)
    (partial := path.with_name(f".{path.name}.partial")).unlink(missing_ok=True)
    with os.fdopen(os.open(partial, os.O_WRONLY | os.O_CREAT | os.O_EXCL, permissions), "wb") as stream:
        stream.write(data)
        stream.flush()
        os.fsync(stream.fileno())
    return partial


def finish_writing(partial: Path, path: Path) -> None:
    partial.replace(path)
    folder = os.open(path.parent, os.O_RDONLY)
    try:
        os.fsync(folder)
    finally:
        os.close(folder)


def keep_copy(path: Path, data: bytes) -> Path:
    """Of a file that someone else saved, before the tutor writes over it."""
    stamp = time.strftime("%Y%m%d-%H%M%S", time.localtime(path.stat().st_mtime))
    copy = path.parent / "earlier" / f"{path.stem}-{stamp}-{hashlib.sha256(data).hexdigest()[:6]}{path.suffix}"
    write_durably(copy, data)
    return copy
