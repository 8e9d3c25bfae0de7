"""Reads a user's own corpus, in whichever of the accepted layouts it has."""

from dataclasses import replace
from pathlib import Path

from l2asr._errors import UserError
from l2asr._formats.sheet import NoHeader
from l2asr._problems import Problems
from l2asr._runtime.inputs.files import FileFinder, is_recording, list_files
from l2asr._runtime.inputs.folder import read_folder
from l2asr._runtime.inputs.kaldi_dir import NO_RECORDING, is_kaldi_dir, read_kaldi_dir
from l2asr._runtime.inputs.kept.folder import kept_folder, read_kept
from l2asr._runtime.inputs.learner_sheet import read_learner_sheet, sheet_candidates
from l2asr._runtime.inputs.transcript_file import TRANSCRIPT_SUFFIXES
from l2asr._runtime.inputs.utterance import InputOptions, Utterance, set_named


def read_utterances(place: Path, options: InputOptions, problems: Problems) -> list[Utterance]:
    return _read_whole(unwrapped(place.absolute()), options, problems, FileFinder(corpus_root(place)))


def corpus_root(place: Path) -> Path:
    place = unwrapped(place.absolute())
    return place if place.is_dir() else place.parent


def unwrapped(place: Path) -> Path:
    """Unzipping often leaves the corpus alone inside another folder."""
    inside = [p for p in place.iterdir() if not p.name.startswith((".", "__MACOSX"))] if place.is_dir() else []
    if len(inside) != 1 or not inside[0].is_dir() or set_named(inside[0].name):
        return place
    # Common Voice has a folder for the release, and in that one for the language.
    return next(
        (folder.parent for folder in inside[0].glob("*/clips") if len(list(inside[0].iterdir())) == 1), inside[0]
    )


def _read_whole(place: Path, options: InputOptions, problems: Problems, finder: FileFinder) -> list[Utterance]:
    folders = [path for path in sorted(place.iterdir()) if path.is_dir()] if place.is_dir() else []
    # A folder called lm holds a language model, and a speaker may well be called Val or Dev.
    sets = {folder: set_named(folder.name) for folder in folders if folder.name.lower() != "lm"}
    sets = {folder: name for folder, name in sets.items() if name}
    if "train" not in sets.values() or is_kaldi_dir(place) or kept_folder(place):
        return _read_part(place, options, problems, finder)
    try:  # one sheet may list the recordings of all the folders
        listed = read_learner_sheet(place, options, problems)
        return [replace(u, split=u.split or _set_holding(Path(u.audio), sets)) for u in listed]
    except NoHeader:
        pass
    except UserError as failure:  # a table beside the sets' folders may be about anything
        problems.warnings.append(str(failure))
    utterances = []
    for folder, name in sets.items():
        utterances += [replace(u, split=name) for u in _read_part(folder, options, problems, finder)]
    _report_shared_recordings(utterances, problems)
    return utterances


def _set_holding(audio: Path, sets: dict[Path, str]) -> str:
    return next((name for folder, name in sets.items() if audio.is_relative_to(folder)), "")


def _report_shared_recordings(utterances: list[Utterance], problems: Problems) -> None:
    seen: dict[tuple, Utterance] = {}
    for utterance in utterances:
        medium = utterance.audio or utterance.features
        earlier = seen.setdefault((medium, utterance.segment, utterance.channel), utterance)
        if earlier.split != utterance.split and medium != NO_RECORDING:
            problem = f"{utterance.id} is a duplicate of the recording of {earlier.id} in {earlier.split}"
            problems.warn(utterance.source, utterance.line, problem, "The error rate will be too low")


def _read_part(place: Path, options: InputOptions, problems: Problems, finder: FileFinder) -> list[Utterance]:
    if is_kaldi_dir(place):
        return read_kaldi_dir(place, options, problems, finder)
    if folder := kept_folder(place):
        return read_kept(folder, options, problems)
    try:
        return read_learner_sheet(place, options, problems)
    except UserError as failure:
        # With nothing like a sheet either, the folder's reader says what was looked for.
        if place.is_dir() and (_has_transcript_files(place) or not sheet_candidates(place)):
            if not isinstance(failure, NoHeader):
                problems.warnings.append(str(failure))
            return read_folder(place, options, problems)
        problems.add(failure)
        return []


def _has_transcript_files(folder: Path) -> bool:
    files = list_files(folder)
    stems = {path.stem.lower() for path in files if path.suffix.lower() in TRANSCRIPT_SUFFIXES}
    return any(is_recording(path) and not stems.isdisjoint((path.stem.lower(), path.name.lower())) for path in files)
