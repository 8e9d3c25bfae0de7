"""Reads a Kaldi data directory, sorted or not."""

import itertools
import os
import re
import shlex
from dataclasses import replace
from pathlib import Path

from l2asr._formats.ark import is_command, parse_location
from l2asr._formats.audio import archive_entry
from l2asr._formats.numbers import parse_number
from l2asr._formats.tables import Row, read_rows
from l2asr._problems import Problems
from l2asr._runtime.inputs.files import FileFinder, child
from l2asr._runtime.inputs.utterance import InputOptions, Segment, Utterance, gender_named

FAULTS_TABLE = "utt2fault"

NO_RECORDING = os.devnull
_CHANNELS = [str(number) for number in range(64)]
_COMMANDS_LOOKED_AT = 20


def _table_path(folder: Path, name: str) -> Path | None:
    """Notepad adds .txt to a name, and Windows hides it."""
    path = child(folder, name, f"{name}.txt")
    return path if path and path.is_file() else None


def is_kaldi_dir(folder: Path) -> bool:
    return any(_table_path(folder, name) for name in ("wav.scp", "feats.scp", "utt2spk"))


def read_kaldi_dir(
    folder: Path, options: InputOptions, problems: Problems, finder: FileFinder | None = None
) -> list[Utterance]:
    """An utterance for each transcript. One whose recording is not there stays, for the check to report."""
    return _Reader(folder, options, problems, finder or FileFinder(folder)).utterances()


class _Reader:
    def __init__(self, folder: Path, options: InputOptions, problems: Problems, finder: FileFinder) -> None:
        self.folder, self.options, self.problems, self.finder = folder, options, problems, finder
        self.paths: dict[str, Path] = {}
        self.channels: dict[str, int] = {}

    def table(self, name: str) -> dict[str, Row]:
        rows: dict[str, Row] = {}
        path = _table_path(self.folder, name)
        self.paths[name] = path or self.folder / name
        with self.problems.collecting():
            for row in read_rows(path, self.options.encoding) if path else []:
                earlier = rows.setdefault(row.key, row)
                if earlier is not row:
                    problem = f"the id {row.key} is a duplicate of that on line {earlier.line}"
                    if earlier.value.split() == row.value.split():
                        self.problems.warn(self.paths[name], row.line, problem, "It is used once")
                    else:
                        self.problems.error(self.paths[name], row.line, problem, "Give each id one line")
        return rows

    def utterances(self) -> list[Utterance]:
        errors_before = len(self.problems.errors)
        text, wav, feats, segment_rows = map(self.table, ("text", "wav.scp", "feats.scp", "segments"))
        unreadable = len(self.problems.errors) > errors_before
        for name, rows in (("text", text), ("wav.scp", wav or feats)):
            if not rows and not unreadable:
                problem = "the file is missing or empty"
                self.problems.error(self.paths[name], None, problem, "A data directory needs text and wav.scp")
        use_features = bool(feats) and (self.options.prefer_features or not self.has_audio(wav))
        media = self.features(feats) if use_features else self.recordings(wav)
        segments = {} if use_features else self.segments(segment_rows, wav)
        listing, listed = ("segments", segment_rows) if segment_rows else ("wav.scp", wav)
        listing, listed = ("feats.scp", feats) if use_features else (listing, listed)
        speakers = self.speakers(text)
        if not text or not listed or not self.paired(text, listing, listed):
            return []
        genders = self.table("spk2gender")
        ages, proficiencies, grades = map(self.numbers, ("spk2age", "spk2proficiency", "utt2grade"))
        utterances = []
        for key, row in sorted(text.items()):
            speaker, segment = speakers.get(key, key), segments.get(key)
            medium = media.get(segment.recording if segment else key, NO_RECORDING)
            utterances.append(
                Utterance(
                    key, speaker, row.value, self.paths["text"], row.line,
                    audio="" if use_features else medium,
                    features=medium if use_features else "",
                    segment=segment,
                    channel=self.channels.get(key),
                    gender=gender_named(genders[speaker].value) if speaker in genders else "",
                    age=ages.get(speaker),
                    proficiency=proficiencies.get(speaker),
                    grade=grades.get(key),
                )
            )  # fmt: skip
        return utterances

    def paired(self, text: dict[str, Row], listing: str, listed: dict[str, Row]) -> bool:
        if not text.keys() & listed.keys():
            row = next(iter(text.values()))
            problem = f"no id, such as {row.key!r}, is in {listing}, which begins with {next(iter(listed))!r}"
            self.problems.error(self.paths["text"], row.line, problem, "Use the same ids, then a space")
            return False
        for key, row in listed.items():
            if key not in text:
                self.problems.warn(self.paths[listing], row.line, f"{key} has no transcript", "It is left out")
        for key, row in text.items():
            if key not in listed:
                problem = f"{key} is not in {listing}"
                self.problems.warn(self.paths["text"], row.line, problem, "Its recording counts as missing")
        return True

    def speakers(self, text: dict[str, Row]) -> dict[str, str]:
        speakers = {key: row.value for key, row in self.table("utt2spk").items() if row.value}
        if not speakers:
            speakers = {key: row.key for row in self.table("spk2utt").values() for key in row.value.split()}
        if not speakers:
            outcome = "Each utterance counts as its own speaker"
            self.problems.warn(self.paths["utt2spk"], None, "no speakers are given", outcome)
        elif text and not text.keys() & speakers.keys():
            problem = "none of its ids is in text"
            self.problems.error(self.paths["utt2spk"], None, problem, "Write an utterance, then its speaker")
        else:
            for key in sorted(text.keys() - speakers.keys()):
                problem = f"{key} is not in utt2spk"
                self.problems.warn(self.paths["text"], text[key].line, problem, "It counts as its own speaker")
        return speakers

    def numbers(self, name: str) -> dict[str, float | None]:
        values = {}
        for key, row in self.table(name).items():
            try:
                values[key] = parse_number(row.value)
            except ValueError as fault:
                report = self.problems.warn if name == "spk2age" else self.problems.error
                report(self.paths[name], row.line, *fault.args)
        return values

    def segments(self, rows: dict[str, Row], wav: dict[str, Row]) -> dict[str, Segment]:
        segments = {}
        for key, row in rows.items():
            try:
                recording, *times = row.value.split()
                if len(times) == 3:
                    self.channels[key] = _CHANNELS.index(times.pop().upper().replace("A", "0").replace("B", "1"))
                start, end = (float(time.replace(",", ".")) for time in times)
                if not (0 <= start < 1e7 and (start <= end < 1e7 or end == -1)):
                    raise ValueError
            except ValueError:
                remedy = "Write the utterance, its recording, its start and its later end in seconds, and any channel"
                self.problems.error(self.paths["segments"], row.line, f"cannot read {row.value!r}", remedy)
                continue
            if recording not in wav:
                problem = f"the recording {recording} is not in wav.scp"
                self.problems.warn(self.paths["segments"], row.line, problem, "It counts as missing")
            segments[key] = Segment(recording, start, None if end == -1 else end)
        return segments

    def has_audio(self, wav: dict[str, Row]) -> bool:
        return any(
            self.options.allow_commands if is_command(value) else self.candidates(str(archive_entry(Path(value))[0]))
            for _, _, value in wav.values()
        )

    def recordings(self, rows: dict[str, Row]) -> dict[str, str]:
        entries = self.commands("wav.scp", rows)
        for key, row in rows.items():
            if _is_path(row):
                in_archive = not self.candidates(row.value) and re.fullmatch(r"(.+)(:\d+)", row.value)
                name, offset = in_archive.groups() if in_archive else (row.value, "")
                entries[key] = f"{self.file('wav.scp', row, name)}{offset}"
        return entries

    def features(self, rows: dict[str, Row]) -> dict[str, str]:
        entries = self.commands("feats.scp", rows)
        for key, row in rows.items():
            if _is_path(row):
                location = parse_location(row.value)
                entries[key] = str(location._replace(path=self.file("feats.scp", row, str(location.path))))
        return entries

    @property
    def recipe_folders(self) -> list[Path]:
        """Where Kaldi's own scripts may have run: in the folder that holds data/."""
        folder = self.folder.absolute()
        return [*(above.parent for above in (folder, *folder.parents[:3]) if above.name == "data"), *folder.parents[:2]]

    def candidates(self, name: str) -> list[Path]:
        in_recipe = (base / name for base in self.recipe_folders if os.path.isfile(base / name))  # noqa: PTH113
        return self.finder.candidates(name, self.folder) or list(itertools.islice(in_recipe, 1))

    def file(self, table: str, row: Row, name: str) -> Path:
        found = self.candidates(name)
        if len(found) > 1:
            problem = f"{name} could be {found[0]} or {found[1]}"
            self.problems.error(self.paths[table], row.line, problem, "Write its whole path")
        return found[0] if found else self.folder.absolute() / name

    def commands(self, table: str, rows: dict[str, Row]) -> dict[str, str]:
        commands = [row for row in rows.values() if is_command(row.value)]
        if commands and not self.options.allow_commands:
            problem = f"this entry is a command ({len(commands)} in all), and commands are not run unasked"
            remedy = "Read them, then allow them with --set input.allow_commands=yes"
            self.problems.error(self.paths[table], commands[0].line, problem, remedy)
            return {}
        words = {
            word.strip("'\"") for row in commands[:_COMMANDS_LOOKED_AT] for word in re.split(r"[\s=<|]+", row.value)
        }
        words |= {word.partition(":")[2] for word in words}  # as in scp:data/train/feats.scp
        # Of the folders that they could be meant for, the one that has most of the files that they name.
        bases = [self.finder.root, *self.recipe_folders]
        base = max(bases, key=lambda base: sum(os.path.isfile(base / word) for word in words))  # noqa: PTH113
        prefix = f"cd {shlex.quote(str(base))} && "
        return {key: value if value.startswith("cd ") else prefix + value for _, key, value in commands}


class _RecordingReader(_Reader):
    def table(self, name: str) -> dict[str, Row]:
        if name != "text":
            return super().table(name)
        listed = self.table("segments") or self.table("wav.scp") or self.table("feats.scp")
        self.paths[name] = self.paths.get("wav.scp", self.paths["segments"])
        return {key: row._replace(value="") for key, row in listed.items()}


def read_kaldi_recordings(folder: Path, options: InputOptions, problems: Problems) -> list[Utterance]:
    """An utterance for each recording or segment, with no transcript."""
    return _RecordingReader(folder, replace(options, prefer_features=False), problems, FileFinder(folder)).utterances()


def _is_path(row: Row) -> bool:
    return bool(row.value) and not is_command(row.value)
