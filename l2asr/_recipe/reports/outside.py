"""Hypotheses from outside a run, such as Whisper's, and the copies that a work directory keeps of them."""

import warnings
from collections.abc import Collection, Iterable, Mapping, Sequence
from pathlib import Path

from l2asr._errors import UserError, file_error
from l2asr._formats.tables import read_table, write_table
from l2asr._formats.text import read_text

Texts = dict[str, str]  # as they were written, by utterance
_KEPT = Path("exp/outside")
_ID_REMEDY = "Start each line with the utterance's id"


def read_texts(path: Path, encoding: str = "auto") -> Texts:
    """From a file in Kaldi's text form, a data directory, or a folder with an ID.txt for each utterance."""
    if not path.is_dir():
        return read_table(path, encoding)
    if (path / "text").is_file():
        return read_table(path / "text", encoding)
    files: dict[str, Path] = {}
    for file in sorted(path.rglob("*.txt")):
        if files.setdefault(file.stem, file) != file:
            raise file_error(file, None, f"{files[file.stem]} has the same id", "Rename one of them")
    if not files:
        raise file_error(
            path, None, "it holds no transcripts", "Give it a file `text`, or an ID.txt for each utterance"
        )
    return {name: " ".join(read_text(file, encoding).split()) for name, file in files.items()}


def read_systems(paths: Sequence[Path], encoding: str = "auto") -> dict[str, Texts]:
    """Each is named after its file, or after its whole path if two would have the same name."""
    names = [path.resolve().name if path.is_dir() else path.stem for path in paths]
    unique = [name if names.count(name) == 1 else str(path) for name, path in zip(names, paths, strict=True)]
    if repeated := [name for name in unique if unique.count(name) > 1]:
        raise UserError(f"{repeated[0]} is given twice. Give each system's hypotheses once.")
    return {name: read_texts(path, encoding) for name, path in zip(unique, paths, strict=True)}


def check_ids(system: str | Path, hypotheses: Texts, utterances: Collection[str], where: str | Path) -> None:
    if hypotheses and hypotheses.keys().isdisjoint(utterances):
        problem = f"none of its ids, such as {min(hypotheses)}, is in {where}, which has {min(utterances)}"
        raise file_error(system, None, problem, _ID_REMEDY)


def warn_of_unmatched(system: str, hypotheses: Texts, utterances: Collection[str]) -> None:
    for ids, fate in (
        (set(utterances) - hypotheses.keys(), "with no hypothesis, counted as empty"),
        (hypotheses.keys() - set(utterances), "with no reference, not scored"),
    ):
        if ids:
            warnings.warn(f"{system}: utterances {fate}: {len(ids)}, such as {min(ids)}", stacklevel=2)


def _utterances_of(work: Path) -> set[str]:
    tables = (work / "data" / name / "text" for name in ("dev", "test"))
    return {utterance for table in tables if table.is_file() for utterance in read_table(table)}


def check_systems(systems: Mapping[str, Texts], work_dirs: Iterable[Path]) -> None:
    """Against the dev and test sets that there are so far."""
    if utterances := {utterance for work in work_dirs for utterance in _utterances_of(work)}:
        for name, hypotheses in systems.items():
            check_ids(name, hypotheses, utterances, "dev or test")


def keep_systems(work: Path, systems: Mapping[str, Texts]) -> None:
    check_systems(systems, [work])
    for name, hypotheses in systems.items():
        (work / _KEPT).mkdir(parents=True, exist_ok=True)
        write_table(work / kept_path(name.strip("/").replace("/", "-")), hypotheses)


def kept_path(system: str) -> Path:
    return _KEPT / f"{system}.txt"


def kept_systems(work: Path) -> dict[str, Texts]:
    return {path.stem: read_table(path) for path in sorted((work / _KEPT).glob("*.txt"))}
