"""Reads a learner corpus: recordings, and one sheet with a row for each."""

import re
import unicodedata
from collections import Counter, defaultdict
from dataclasses import replace
from pathlib import Path

from l2asr._formats.numbers import parse_number
from l2asr._formats.sheet import Columns, NoHeader, read_sheet
from l2asr._problems import Problems
from l2asr._runtime.inputs.files import FileFinder, folded, is_recording
from l2asr._runtime.inputs.utterance import InputOptions, Utterance, gender_named, id_with_speaker, set_named

RECORDING_COLUMNS = Columns(
    {
        "audio": ("audiofile", "audiopath", "file", "filename", "filepath", "path", "recording", "wav"),
        "speaker": ("speakerid", "speakername", "spk", "student", "studentid", "learner", "learnerid", "clientid"),
        "transcript": ("transcription", "text", "sentence"),
    },
    required=("audio", "speaker", "transcript"),
    prose=("transcript",),
)
_COLUMNS = Columns(
    {
        **RECORDING_COLUMNS.names,
        "prompt": (),
        "grade": (),
        "proficiency": ("toeic", "toeicscore", "cefr"),
        "split": (),
        "gender": ("sex",),
        "age": (),
    },
    RECORDING_COLUMNS.required,
    prose=("transcript", "prompt"),
)
SHEET_SUFFIXES = (".csv", ".tsv", ".xlsx", ".xls", ".ods")
# Common Voice's ages, in its own spelling too.
_DECADES = {"teens": 15, "twenties": 25, "thirties": 35, "fourties": 45, "forties": 45, "fifties": 55}
_DECADES |= {"sixties": 65, "seventies": 75, "eighties": 85, "nineties": 95}
_CEFR_LEVELS = ("A1", "A2", "B1", "B2", "C1", "C2")


def sheet_candidates(folder: Path) -> list[Path]:
    """Excel saves tab-separated text as .txt, so such a file counts unless it is a recording's own."""
    files = sorted(p for p in folder.iterdir() if p.is_file() and not p.name.startswith((".", "~$")))
    recorded = {folded(path.stem) for path in files if is_recording(path)}
    texts = [p for p in files if p.suffix.lower() == ".txt" and folded(p.stem) not in recorded]
    texts = [path for path in texts if not re.match("lexicon|readme|licen[cs]e", path.name, re.IGNORECASE)]
    return [path for path in files if path.suffix.lower() in SHEET_SUFFIXES] or texts[:5]


def find_sheet(
    place: Path, columns: Columns, encoding: str, problems: Problems, may_be_empty: bool = False
) -> tuple[Path, list[tuple[int, dict[str, str]]]]:
    """And its rows. `place` is the sheet, or the folder that holds it. Raises NoHeader if there is no such sheet."""
    sheets, failures = {}, []
    for path in sheet_candidates(place) if place.is_dir() else [place]:
        try:
            sheets[path] = read_sheet(path, columns, encoding, problems.add)
        except NoHeader as failure:
            failures.append(failure)
    if not sheets:
        raise (failures[0] if failures else NoHeader(f"{place}: looked for a .csv, .tsv or .xlsx sheet. Add one."))
    (path, rows), *others = sheets.items()
    if others:
        problems.error(path, None, f"{others[0][0].name} is a sheet too", "Keep one, or give its own path")
    if not (rows or may_be_empty or problems.errors):
        problems.error(path, None, "there are no rows below the header", "Add one for each recording")
    return path, rows


def _sheets_of_sets(place: Path) -> dict[Path, str]:
    """train.tsv and the like, each with its set. Common Voice's small releases have only validated.tsv."""
    sheets = sheet_candidates(place) if place.is_dir() else []
    named = {path: name for path in sheets if path.stem.lower() != "lm" and (name := set_named(path.stem))}
    if len(named) > 1 and "train" in named.values():
        return named
    return {path: "" for path in sheets if path.name == "validated.tsv"}


def read_learner_sheet(place: Path, options: InputOptions, problems: Problems) -> list[Utterance]:
    """`place` is as for `find_sheet`. A folder may have a sheet for each set instead, as Common Voice does."""
    finder, utterances = FileFinder(place if place.is_dir() else place.parent), list[Utterance]()
    sheets = _sheets_of_sets(place)
    for sheet, split in (sheets or {place: ""}).items():
        path, rows = find_sheet(sheet, _COLUMNS, options.encoding, problems, may_be_empty=len(sheets) > 1)
        found = (_utterance(path, line, row, finder, problems) for line, row in rows)
        utterances += [replace(utterance, split=utterance.split or split) for utterance in found if utterance]
    utterances = _without_duplicates(utterances, problems)
    _report_lookalike_speakers(utterances, problems)
    listed = {Path(utterance.audio).resolve() for utterance in utterances}
    unlisted = [file for file in finder.files if is_recording(file) and file.resolve() not in listed]
    if sheets and unlisted:  # most of Common Voice's clips are in no set
        problems.notes.append(
            f"{len(unlisted):,} recordings have no row in {', '.join(sheet.name for sheet in sheets)}"
        )
    for file in unlisted if not problems.errors and not sheets else []:
        problems.warn(file, None, f"this recording has no row in {path.name}", "It is left out")
    return _with_distinct_ids(utterances)


def utterances_of_rows(path: Path, rows: list[tuple[int, dict[str, str]]], problems: Problems) -> list[Utterance]:
    """From rows that are already read. Each has the same columns, under any of their names."""
    header, finder = list(rows[0][1]) if rows else [], FileFinder(path.parent)
    names = {name: header[places[0]] for name, places in _COLUMNS.locate(header).items()}
    named = ((line, {name: row[names[name]] if name in names else "" for name in _COLUMNS.names}) for line, row in rows)
    found = (_utterance(path, line, row, finder, problems) for line, row in named)
    utterances = [utterance for utterance in found if utterance]
    _report_lookalike_speakers(utterances, problems)
    return _with_distinct_ids(utterances)


def recording_of(path: Path, line: int, row: dict[str, str], finder: FileFinder, problems: Problems) -> Path:
    found = finder.candidates(row["audio"], finder.root)
    if len(found) > 1:
        found = [file for file in found if folded(speaker_of(row)) in map(folded, file.parent.parts)] or found
    if len(found) > 1:
        problems.error(path, line, f"{row['audio']} could be {found[0]} or {found[1]}", "Write its whole path")
    # Whatever the cell holds is a file's name: a final | must not make a command of it.
    as_written = " ".join(row["audio"].replace("\\", "/").replace("|", "_").split())
    return found[0] if found else finder.root / as_written


def speaker_of(row: dict[str, str]) -> str:
    return " ".join(unicodedata.normalize("NFKC", row["speaker"]).split())


def _utterance(path: Path, line: int, row: dict[str, str], finder: FileFinder, problems: Problems) -> Utterance | None:
    speaker = speaker_of(row)
    if not row["audio"] or not (speaker or row["transcript"]):
        lacking = "speaker or transcript" if row["audio"] else "audio"
        problems.warn(path, line, f"the row has no {lacking}", "It is left out")
        return None
    if not speaker:
        problems.error(path, line, "the speaker is empty", "Fill it in on every row, and merge no cells")
    if re.fullmatch(r"\d[.,]\d+E\+\d+", speaker):
        problems.error(path, line, f"the spreadsheet has rounded the speaker to {speaker}", "Format it as text")
    if row["split"] and not set_named(row["split"]):
        problems.error(path, line, f"the split is {row['split']!r}", "Write train, dev or test, or nothing")
    numbers = {}
    for column in ("grade", "proficiency", "age"):
        try:
            numbers[column] = _number(column, row[column])
        except ValueError as fault:
            report = problems.warn if column == "age" else problems.error
            report(path, line, f"in the column {column}, {fault.args[0]}", fault.args[1])
    audio = recording_of(path, line, row, finder, problems)
    return Utterance(
        id_with_speaker(speaker, audio.stem), speaker, row["transcript"], path, line,
        audio=str(audio), prompt=row["prompt"], split=set_named(row["split"]),
        gender=gender_named(row["gender"]),
        grade=numbers.get("grade"), proficiency=numbers.get("proficiency"), age=numbers.get("age"),
    )  # fmt: skip


def _number(column: str, text: str) -> float | None:
    if column == "proficiency" and text.upper() in _CEFR_LEVELS:
        return _CEFR_LEVELS.index(text.upper()) + 1
    if column == "age" and text.lower() in _DECADES:
        return _DECADES[text.lower()]
    number = parse_number(text)
    if column == "grade" and number is not None and not 1 <= number <= 5:
        raise ValueError(f"{text} is out of range", "Give a grade from 1 to 5")
    return number


def _without_duplicates(utterances: list[Utterance], problems: Problems) -> list[Utterance]:
    first: dict[str, Utterance] = {}
    for utterance in utterances:
        earlier = first.setdefault(utterance.audio, utterance)
        if earlier is not utterance:
            problem = f"the audio {Path(utterance.audio).name} is a duplicate of that on line {earlier.line}"
            if replace(earlier, line=utterance.line) == utterance:
                problems.warn(utterance.source, utterance.line, problem, "It is used once")
            else:
                problems.error(utterance.source, utterance.line, problem, "Give each recording one row")
    return list(first.values())


def _report_lookalike_speakers(utterances: list[Utterance], problems: Problems) -> None:
    """One person under two spellings could end up in both train and test."""
    spellings: dict[str, dict[str, Utterance]] = defaultdict(dict)
    for utterance in utterances:
        spellings[utterance.speaker.casefold().lstrip("0")].setdefault(utterance.speaker, utterance)
    for one, other, *_ in (list(found.values()) for found in spellings.values() if len(found) > 1):
        problem = f"the speaker {other.speaker} looks like {one.speaker} on line {one.line}"
        problems.warn(other.source, other.line, problem, "They count as two; spell them alike if they are one")


def _with_distinct_ids(utterances: list[Utterance]) -> list[Utterance]:
    """A speaker may have day1/a.wav and day2/a.wav."""
    counts = Counter(utterance.id for utterance in utterances)
    return [
        replace(u, id=f"{u.id}-{Path(u.audio).parent.name}") if counts[u.id] > 1 else u
        for u in sorted(utterances, key=lambda utterance: (utterance.id, utterance.audio))
    ]
