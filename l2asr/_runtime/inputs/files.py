"""Finds the files of a corpus, also where their names were written on another system."""

import functools
import os
import re
import unicodedata
from collections import defaultdict
from pathlib import Path

from l2asr._formats.containers import container_of
from l2asr._paths import RUN_NAME
from l2asr._runtime.inputs.utterance import set_named

# Of two recordings of one name, the earlier kind is used. The last few cannot be read, and are listed to be told of.
RECORDING_SUFFIXES = (
    ".wav", ".flac", ".sph", ".nist", ".aiff", ".aif", ".ogg", ".opus", ".mp3", ".m4a", ".aac", ".mp4", ".webm",
    ".wma", ".amr", ".3gp", ".wave", ".w64", ".rf64", ".aifc", ".caf", ".au", ".snd", ".wv", ".ape", ".oga", ".spx",
    ".mp2", ".mpga", ".m4b", ".weba", ".mka", ".awb", ".3gpp", ".3g2", ".ac3", ".mov", ".m4v", ".mkv", ".avi", ".wmv",
    ".asf", ".flv", ".ogv", ".mpg", ".mpeg", ".m2ts", ".wv1", ".wv2", ".raw", ".pcm", ".gsm", ".dss", ".ds2",
)  # fmt: skip
_TEXT_SUFFIXES = {".txt", ".lab", ".textgrid", ".eaf", ".cha", ".srt", ".vtt", ".csv", ".tsv", ".json", ".scp", ".md"}


def is_recording(path: Path) -> bool:
    """By its suffix or, where that says nothing, by its first bytes."""
    if (suffix := path.suffix.lower()) in RECORDING_SUFFIXES or suffix in _TEXT_SUFFIXES:
        return suffix in RECORDING_SUFFIXES
    return path.is_file() and os.access(path, os.R_OK) and container_of(path) is not None


def folded(name: str) -> str:
    """Windows ignores case, and macOS stores accents apart from their letters."""
    return unicodedata.normalize("NFC", name).casefold()


def list_files(root: Path) -> list[Path]:
    """In sorted order, without hidden files, Office's lock files, or a work directory kept inside."""
    found: list[Path] = []
    seen = set()
    for folder, subfolders, names in os.walk(root, followlinks=True):
        real = os.path.realpath(folder)
        if real in seen or (RUN_NAME in names and "log" in subfolders):
            subfolders.clear()
            continue
        seen.add(real)
        subfolders[:] = sorted(name for name in subfolders if not name.startswith((".", "__MACOSX")))
        found += (Path(folder, name) for name in names if not name.startswith((".", "~$")))
    return sorted(found)


def child(folder: Path, *names: str) -> Path | None:
    """The first of the names that the folder has, in any case."""
    present = {folded(path.name): path for path in sorted(folder.iterdir())} if folder.is_dir() else {}
    return next((present[folded(name)] for name in names if folded(name) in present), None)


def _without_zeros(stem: str) -> str:
    return stem.lstrip("0") if stem.isdigit() else stem


def _stem_and_suffix(name: str) -> tuple[str, str]:
    stem, dot, suffix = name.rpartition(".")
    return (stem, dot + suffix) if dot + suffix in RECORDING_SUFFIXES else (name, "")


class FileFinder:
    """Resolves the names in a table or a sheet. `root` is the corpus directory."""

    def __init__(self, root: Path) -> None:
        self.root = root.absolute()

    @functools.cached_property
    def files(self) -> list[Path]:
        return list_files(self.root)

    @functools.cached_property
    def _by_stem(self) -> dict[str, list[Path]]:
        index = defaultdict(list)
        for path in self.files:
            index[_without_zeros(_stem_and_suffix(folded(path.name))[0])].append(path)
        return index

    def candidates(self, name: str, folder: Path) -> list[Path]:
        """The files that a name in one of `folder`'s tables may mean: one, unless it is ambiguous."""
        if len(name) > 1 and name[0] == name[-1] and name[0] in "\"'":
            name = name[1:-1]
        for spelling in dict.fromkeys((name, name.replace("\\", "/"))):
            for base in (folder.absolute(), self.root):
                path = os.path.join(base, os.path.expanduser(spelling))  # noqa: PTH111, PTH118
                if os.path.isfile(path):  # noqa: PTH113  (pathlib raises on a name that is too long)
                    return [Path(path)]
        return self._similar(name, set_named(folder.name))

    def _similar(self, name: str, wanted_set: str) -> list[Path]:
        """Allows for a moved corpus, converted audio, and zeros that a spreadsheet dropped."""
        *folders, last = [part for part in re.split(r"[\\/]", folded(name)) if part not in ("", ".")] or [""]
        stem, suffix = _stem_and_suffix(last)
        ranked = defaultdict(list)
        for path in self._by_stem.get(_without_zeros(stem), []):
            found_folders = [folded(part) for part in path.relative_to(self.root).parts[:-1]]
            found_stem, found_suffix = _stem_and_suffix(folded(path.name))
            if (
                wanted_set
                and found_folders
                and found_folders[0] not in folders
                and set_named(found_folders[0]) not in ("", wanted_set)
            ):
                continue  # another set's file of the same name
            if all(a == b for a, b in zip(reversed(found_folders), reversed(folders), strict=False)):
                ranked[found_stem == stem, min(len(found_folders), len(folders)), found_suffix == suffix].append(path)
        return ranked[max(ranked)] if ranked else []
