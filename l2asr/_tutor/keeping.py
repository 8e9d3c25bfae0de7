"""Keeps learners' recordings, with the sheet that `--recipe custom` reads.

A recording and a note of its row reach the disk before it is recognised. The note goes once the row is in the sheet,
so whatever a crash leaves undone, the next start finishes.
"""

import csv
import io
import os
import secrets
import threading
import time
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import soundfile

from l2asr._errors import file_error
from l2asr._formats.audio import Sound
from l2asr._formats.csv_out import csv_text
from l2asr._formats.versioned import read_json, write_json
from l2asr._jobs.lock import locked
from l2asr._runtime.inputs.lesson import Prompt, write_lesson
from l2asr._runtime.inputs.utterance import safe_id

SHEET_NAME = "learners.csv"
_HEADER = "audio", "speaker", "transcript", "prompt", "grade", "scenario", "question", "time"
_NOTE = "kept recording"
_LONGEST_FOLDER_NAME = 40


def _write_durably(path: Path, data: bytes, mode: str) -> None:
    with path.open(mode) as stream:
        stream.write(data)
        stream.flush()
        os.fsync(stream.fileno())
    folder = os.open(path.parent, os.O_RDONLY)
    try:
        os.fsync(folder)
    finally:
        os.close(folder)


class Keeper:
    def __init__(self, folder: Path, prompts: Sequence[Prompt]) -> None:
        self._folder, self._notes, self._sheet = folder, folder / ".pending", folder / SHEET_NAME
        self._notes.mkdir(parents=True, exist_ok=True)
        self._lock, self._claim = threading.Lock(), ExitStack()
        problem = f"{folder}: another tutor keeps its recordings here"
        self._claim.enter_context(locked(self._notes / "lock", problem, "Give another --keep"))
        if not self._sheet.exists() or not self._sheet.stat().st_size:
            _write_durably(self._sheet, csv_text(_HEADER, []).encode("utf-8-sig"), "ab")
        self._read_sheet()
        if not any(folder.glob("lesson.*")):
            write_lesson(folder / "lesson.csv", prompts)
        for note in sorted(self._notes.glob("*.json")):
            self.finish(note, "", None)

    def close(self) -> None:
        self._claim.close()

    def begin(self, learner: str, prompt: Prompt, sound: Sound) -> Path:
        """Stores the recording, and returns the note to finish with."""
        name = f"{time.strftime('%Y%m%d-%H%M%S')}-{secrets.token_hex(4)}"
        audio = Path("recordings", safe_id(learner)[:_LONGEST_FOLDER_NAME], f"{name}.wav")
        cells = audio.as_posix(), learner, "", prompt.model_answer.text, "", prompt.scenario, prompt.question
        row = dict(zip(_HEADER, [*cells, time.strftime("%Y-%m-%d %H:%M:%S")], strict=True))
        write_json(note := self._notes / f"{name}.json", _NOTE, {"row": row})
        buffer = io.BytesIO()
        soundfile.write(buffer, sound.samples.clip(-32768, 32767).round().astype(np.int16), sound.rate, format="WAV")
        _write_durably(note.with_suffix(".partial"), buffer.getvalue(), "wb")
        (self._folder / audio).parent.mkdir(parents=True, exist_ok=True)
        note.with_suffix(".partial").replace(self._folder / audio)
        return note

    def finish(self, note: Path, transcript: str, grade: int | None) -> None:
        row = read_json(note, _NOTE)["row"] | {"transcript": transcript, "grade": grade or ""}
        with self._lock:
            text, separator, header = self._read_sheet()
            listed = any(row["audio"] in cells for cells in csv.reader(io.StringIO(text), delimiter=separator))
            if (self._folder / row["audio"]).is_file() and not listed:
                line = csv_text([row.get(name.strip().lower(), "") for name in header], [], separator)
                whole = self._sheet.read_bytes() + (line if text.endswith("\n") else f"\n{line}").encode()
                _write_durably(partial := self._notes / "sheet.partial", whole, "wb")
                partial.replace(self._sheet)
        note.with_suffix(".partial").unlink(missing_ok=True)
        note.unlink()

    def _read_sheet(self) -> tuple[str, str, list[str]]:
        """Its text, separator and header, each time anew: the teacher may have saved it with other columns."""
        text = self._sheet.read_bytes().decode("utf-8-sig", errors="replace")
        separator = max(",;\t", key=text.partition("\n")[0].count)
        header = next(csv.reader(io.StringIO(text, newline=""), delimiter=separator), [])
        if "\ufffd" in text or not {name.strip().lower() for name in header} >= set(_HEADER[:3]):
            remedy = f"Save it as CSV in UTF-8, with {', '.join(_HEADER[:3])} in its first row, or give another --keep"
            raise file_error(self._sheet, 1, "no rows can be added to this sheet", remedy)
        return text, separator, header
