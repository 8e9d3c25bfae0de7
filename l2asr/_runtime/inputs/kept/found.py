"""Takes into the record the answers that it lacks.

They are those of the first release, which kept only a sheet and notes, and recordings that a teacher adds with a row.
"""

import re
import time
from pathlib import Path

from l2asr._formats.versioned import read_json
from l2asr._problems import Problems
from l2asr._runtime.inputs.files import FileFinder, folded, is_recording
from l2asr._runtime.inputs.kept.damage import has_lost_letters, is_saved_form
from l2asr._runtime.inputs.kept.record import ANSWER_ID, Answer, Record, id_of_recording
from l2asr._runtime.inputs.utterance import safe_id

RECORDINGS, PENDING = "recordings", ".pending"
TIME_FORMAT = "%Y-%m-%d %H:%M:%S"
_STAMPED = re.compile(r"(\d{4})(\d\d)(\d\d)-(\d\d)(\d\d)(\d\d)-[0-9a-f]{8}")  # the first release's recordings
_LONGEST_FOLDER_NAME = 40
_NO_NAME = "unknown"


def is_tutors_recording(path: Path) -> bool:
    return bool(ANSWER_ID.fullmatch(path.stem) or _STAMPED.fullmatch(path.stem))


def is_as_recognised(transcript: str) -> bool:
    """The first release wrote what was no expression of the lesson in capitals, with no punctuation."""
    return transcript == transcript.upper() and not re.search("[.,?!]", transcript)


def first_release_notes(folder: Path) -> list[Path]:
    """Each holds the row of a recording which that release had not yet put into its sheet."""
    return sorted((folder / PENDING).glob("*.json"))


class Finder:
    """Finds the answer that a row's `audio` means. A name of the tutor's making is enough, whatever its folder."""

    def __init__(self, record: Record) -> None:
        self._record, self._files = record, FileFinder(record.folder)
        self._pupils = {pupil.speaker: pupil.id for pupil in reversed(record.pupils.values())}
        self._by_name: dict[str, Path] | None = None

    def known(self, audio: str) -> Answer | None:
        named = Path(audio.replace("\\", "/"))
        if is_tutors_recording(named):
            return self._record.answers.get(id_of_recording(named.stem))
        file = self.file(audio)
        return self._record.answers.get(self._id(file)) if file else None

    def file(self, audio: str) -> Path | None:
        named = Path(audio.replace("\\", "/"))
        if is_tutors_recording(named):
            return self.tutors_recordings().get(named.stem)
        found = self._files.candidates(audio, self._files.root) if audio else []
        return found[0] if len(found) == 1 and is_recording(found[0]) else None

    def tutors_recordings(self) -> dict[str, Path]:
        if self._by_name is None:
            files = (file for file in self._files.files if is_tutors_recording(file))
            self._by_name = {file.stem: file for file in sorted(files, key=lambda file: file.suffix == ".wav")}
        return self._by_name

    def adopt(self, file: Path, cells: dict[str, str]) -> Answer:
        speaker = self._true_name(file, cells.get("speaker", ""))
        stamp = _STAMPED.fullmatch(file.stem)
        when = "{}-{}-{} {}:{}:{}".format(*stamp.groups()) if stamp else ""
        when = when or time.strftime(TIME_FORMAT, time.localtime(file.stat().st_mtime))
        if speaker not in self._pupils:
            self._pupils[speaker] = id_of_recording(f"pupil {speaker}").removeprefix("ans-")
            self._record.add("pupil", id=self._pupils[speaker], name=speaker, speaker=speaker, since=when)
        self._record.add(
            "answer", id=self._id(file), audio=self._within(file), pupil=self._pupils[speaker], key="", attempt="",
            was_found=True, cells=cells | {"speaker": speaker, "time": when},
        )  # fmt: skip
        return self._record.answers[self._id(file)]

    def adopt_those_without_rows(self, problems: Problems) -> None:
        for note in first_release_notes(self._record.folder):
            with problems.collecting():
                row = read_json(note, "kept recording")["row"]
                if not self.known(audio := row.pop("audio")) and (file := self.file(audio)):
                    self.adopt(file, row)
        for file in self.tutors_recordings().values():
            if self._id(file) not in self._record.answers:
                self.adopt(file, {})

    def _within(self, file: Path) -> str:
        return (file.relative_to(self._files.root) if file.is_relative_to(self._files.root) else file).as_posix()

    def _id(self, file: Path) -> str:
        return id_of_recording(file.stem if is_tutors_recording(file) else folded(self._within(file)))

    def _true_name(self, file: Path, written: str) -> str:
        """The first release named a recording's folder after its speaker, so that has what the sheet has lost."""
        if not _STAMPED.fullmatch(file.stem) or file.parent.name == RECORDINGS:
            return written or _NO_NAME
        folder = safe_id(file.parent.name)
        if written and _folder_of(written) == folder:
            return written
        from_folder = " ".join(folder.replace("_", " ").split()) or _NO_NAME
        if written and not has_lost_letters(written, True, False) and not is_saved_form(written, from_folder, False):
            return written  # the teacher has corrected it
        return next((speaker for speaker in self._pupils if _folder_of(speaker) == folder), from_folder)


def _folder_of(speaker: str) -> str:
    return safe_id(speaker)[:_LONGEST_FOLDER_NAME]
