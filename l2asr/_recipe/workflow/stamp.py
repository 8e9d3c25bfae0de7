"""The record that a step leaves in its output: what it read, what it wrote and what it cost."""

import hashlib
import json
import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from l2asr._formats.versioned import read_json
from l2asr._paths import RUN_NAME

STAMP_NAME = "step.json"
_STAMP_PARTS = ("inputs", "other_inputs", "arguments", "settings", "outputs")
_AUDIO_SUFFIXES = {".wav", ".flac", ".ogg", ".mp3", ".sph", ".opus", ".ark"}
_LARGEST_HASHED_INPUT = 1 << 26


def read_stamp(directory: Path) -> dict[str, Any] | None:
    """None also for a damaged stamp, or a user's file of that name: the step is then simply made again."""
    path = directory / STAMP_NAME
    try:
        stamp = json.loads(path.read_bytes()) if path.is_file() else None
    except ValueError:
        return None
    if not isinstance(stamp, dict) or stamp.get("kind") != "step" or not isinstance(stamp.get("format"), int):
        return None
    stamp = read_json(path, "step")  # refuses a newer format
    return stamp if all(isinstance(stamp.get(part), dict) for part in _STAMP_PARTS) else None


def pretrained_under(path: Path) -> list[str]:
    """The outside models that a step's output rests on."""
    return ((read_stamp(path) if path.is_dir() else None) or {}).get("pretrained", [])


def _digest(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def _files(directory: Path) -> Iterator[Path]:
    """Follows links to folders once each, and leaves out a work directory kept inside a corpus."""
    seen = set()
    for folder, subfolders, names in os.walk(directory, followlinks=True):
        real = os.path.realpath(folder)
        if real in seen or (RUN_NAME in names and "log" in subfolders):
            subfolders.clear()
            continue
        seen.add(real)
        subfolders.sort()
        yield from (Path(folder, name) for name in sorted(names) if Path(folder, name).is_file())


def describe_outputs(directory: Path) -> dict[str, dict[str, Any]]:
    return {
        path.relative_to(directory).as_posix(): {
            "size": path.stat().st_size,
            "mtime_ns": path.stat().st_mtime_ns,
            "sha256": _digest(path),
        }
        for path in _files(directory)
    }


def current_digest(path: Path, record: Mapping[str, Any]) -> str:
    """The file's hash, taken from the record while its size and time agree with it."""
    if not path.is_file():
        return "missing"
    status = path.stat()
    unchanged = (status.st_size, status.st_mtime_ns) == (record["size"], record["mtime_ns"])
    return record["sha256"] if unchanged else _digest(path)


def _foreign_digest(path: Path) -> str:
    status = path.stat()
    if path.suffix.lower() in _AUDIO_SUFFIXES or status.st_size > _LARGEST_HASHED_INPUT:
        return f"{status.st_size} {status.st_mtime_ns}"
    return _digest(path) if os.access(path, os.R_OK) else "unreadable"


def fingerprint(path: Path) -> str:
    """Changes when the contents do. For a step's output, only the files that the step wrote count."""
    if not path.exists():
        return "missing"
    if not path.is_dir():
        return _foreign_digest(path)
    if stamp := read_stamp(path):
        parts = {name: current_digest(path / name, record) for name, record in stamp["outputs"].items()}
    else:
        parts = {str(file.relative_to(path)): _foreign_digest(file) for file in _files(path)}
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()


def why_stale(
    out: Path, inputs: Mapping[str, Any], arguments: Mapping[str, Any], settings: Mapping[str, Any], command: str = ""
) -> str | None:
    """The reason to run a step again, or None if its output still follows from what it was given.

    The code is not among the reasons, nor a setting or option that one version has and another lacks:
    an upgrade keeps finished steps.
    """
    stamp = read_stamp(out)
    if stamp is None:
        return "is missing"
    if command and stamp.get("command") != command:
        return f"was made by {stamp.get('command')}, not {command}"
    for name, value in stamp["settings"].items():
        if json.loads(json.dumps(settings.get(name, value))) != value:  # a tuple is stored as a list
            return f"was made with {name} = {value}, not {settings[name]}"
    for name, value in stamp["arguments"].items():
        if arguments.get(name, value) != value:
            return f"was made with --{name} {value}, not {arguments[name]}"
    for name in sorted(inputs.keys() | stamp["inputs"].keys()):
        now, then = inputs.get(name, {}), stamp["inputs"].get(name, {})
        if now.get("fingerprint") != then.get("fingerprint"):
            return f"is older than a change in {(now or then)['path']}"
    for path, then in stamp["other_inputs"].items():
        if fingerprint(Path(path)) != then:
            return f"is older than a change in {path}"
    for name, record in stamp["outputs"].items():
        if current_digest(out / name, record) != record["sha256"]:
            return f"has had its file {name} changed or removed"
    return None
