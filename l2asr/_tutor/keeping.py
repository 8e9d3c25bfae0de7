"""Keeps a class's answers in a folder.

An answer's entry in the record and its recording reach the disk before it is recognised, so a crash loses neither.
"""

import hashlib
import io
import re
import secrets
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import soundfile

from l2asr._errors import UserError
from l2asr._formats.audio import Sound
from l2asr._jobs.lock import locked
from l2asr._problems import Problems
from l2asr._runtime.inputs.kept.found import PENDING, RECORDINGS, TIME_FORMAT, Finder, first_release_notes
from l2asr._runtime.inputs.kept.record import Answer, Pupil, Record, id_of_recording
from l2asr._runtime.inputs.lesson import Prompt
from l2asr._tutor.durable import write_durably
from l2asr._tutor.kept_lesson import keep_lesson
from l2asr._tutor.kept_sheet import KeptSheet
from l2asr._tutor.pupils import add_pupil, are_alike

_SECRET_NAME = ".class-secret"
_WATCH_SECONDS = 1.0

View = TypeVar("View")


def _lasting_secret(path: Path) -> str:
    if not path.exists() or not re.fullmatch(rb"[0-9a-f]{32}\s*", path.read_bytes()):
        write_durably(path, secrets.token_hex(16).encode(), permissions=0o600)
    with suppress(OSError):  # a copy of the folder may have lost the mode, and a memory stick cannot hold one
        path.chmod(0o600)
    return path.read_text(encoding="ascii").strip()


def _wav(sound: Sound) -> bytes:
    buffer = io.BytesIO()
    soundfile.write(buffer, sound.samples.clip(-32768, 32767).round().astype(np.int16), sound.rate, format="WAV")
    return buffer.getvalue()


class Keeper:
    def __init__(self, folder: Path, prompts: Sequence[Prompt], encoding: str = "auto") -> None:
        """`encoding` is that of the teacher's sheets, if they do not show it."""
        (folder / PENDING).mkdir(parents=True, exist_ok=True)
        (folder / RECORDINGS).mkdir(exist_ok=True)
        self._folder, self._lock, self._closing = folder, threading.Lock(), threading.Event()
        with ExitStack() as claim:
            problem = f"{folder}: another tutor keeps its recordings here"
            claim.enter_context(locked(folder / PENDING / "lock", problem, "Give another --keep"))
            self._secret = _lasting_secret(folder / _SECRET_NAME)
            self._record = Record(folder)
            self._sheet = KeptSheet(self._record, encoding)
            self._catch_up(prompts)
            self._claim = claim.pop_all()
        self._attempts = {answer.attempt: answer for answer in self._record.answers.values() if answer.attempt}
        self._watcher = threading.Thread(target=self._watch, daemon=True)
        self._watcher.start()

    def _catch_up(self, prompts: Sequence[Prompt]) -> None:
        self._sheet.merge()
        Finder(self._record).adopt_those_without_rows(problems := Problems())
        if problems.errors:
            raise UserError(problems.errors[0])
        keep_lesson(self._record, prompts)
        self._record.save()
        for note in first_release_notes(self._folder):
            note.unlink()
        self._sheet.refresh()

    def _watch(self) -> None:
        """Takes each saving of a sheet as it comes, since the next may be an older copy."""
        while not self._closing.wait(_WATCH_SECONDS):
            with self._lock:
                self._sheet.refresh()

    def close(self) -> None:
        self._closing.set()
        self._watcher.join()
        with self._claim, self._lock:
            self._sheet.refresh()

    @property
    def class_path(self) -> str:
        """The class page's address, after the tutor's."""
        return f"class/{self._secret}/"

    def is_secret(self, given: str) -> bool:
        return secrets.compare_digest(given.encode(errors="replace"), self._secret.encode())

    def pupil(self, identifier: str) -> Pupil | None:
        return self._record.pupils.get(identifier)

    def enrol(self, name: str, choice: str | None) -> Pupil | list[Pupil]:
        """The pupil, or those with a like name to choose from. `choice` is the id of one of them, or "new"."""
        with self._lock:
            pupils = self._record.pupils.values()
            alike = {one.id: one for one in pupils if are_alike(name, one.name) or are_alike(name, one.speaker)}
            if alike and choice != "new":
                return alike.get(choice or "") or list(alike.values())
            pupil = add_pupil(self._record, name, was_asked=True)
            self._record.save()
            return pupil

    def pupil_called(self, name: str) -> Pupil:
        """For a client that gives only a name, and cannot be asked."""
        with self._lock:
            same = (pupil for pupil in self._record.pupils.values() if pupil.name == name)
            return next(same, None) or add_pupil(self._record, name, was_asked=False)

    def begin(self, pupil: Pupil, prompt: Prompt, sound: Sound, attempt: str = "") -> Answer:
        """Stores the recording. An `attempt` that is sent again gives the same answer, perhaps with its reply."""
        data = _wav(sound)
        if attempt:  # with the sound, so that a token which is used twice loses no recording
            attempt = hashlib.sha256(f"{pupil.id} {prompt.key} {attempt} ".encode() + data).hexdigest()[:32]
        with self._lock:
            answer = self._attempts.get(attempt) or self._new_answer(pupil, prompt, attempt)
            self._record.save()
            if not (self._folder / answer.audio).is_file():
                write_durably(self._folder / answer.audio, data)
        return answer

    def _new_answer(self, pupil: Pupil, prompt: Prompt, attempt: str) -> Answer:
        name = id_of_recording(secrets.token_hex(16))
        cells = {"speaker": pupil.speaker, "prompt": prompt.model_answer.text, "scenario": prompt.scenario}
        cells |= {"question": prompt.question, "time": time.strftime(TIME_FORMAT)}
        self._record.add(
            "answer", id=name, audio=f"{RECORDINGS}/{name}.wav", pupil=pupil.id, key=prompt.key, attempt=attempt,
            was_found=False, cells=cells,
        )  # fmt: skip
        if attempt:
            self._attempts[attempt] = self._record.answers[name]
        return self._record.answers[name]

    def finish(self, answer: Answer, reply: dict[str, Any]) -> None:
        """`reply` is empty if the tutor could not give one."""
        with self._lock:
            if reply and not answer.reply:
                self._record.add("reply", id=answer.id, reply=reply)
            try:
                self._record.save()
            except OSError:  # the recording is safe; the sheet tells of the cause, and saves the reply when it can
                self._sheet.rewrite()
            else:
                self._sheet.add(answer)

    def correct(self, identifier: str, cells: dict[str, str]) -> Answer:
        with self._lock:
            self._sheet.refresh()
            answer = self._record.answers[identifier]
            if changed := {column: text for column, text in cells.items() if text != answer[column]}:
                self._record.add("change", id=identifier, cells=changed, corrected_at=time.time())
                self._record.save()
                self._sheet.rewrite()
            return answer

    def recording(self, identifier: str) -> Path | None:
        answer = self._record.answers.get(identifier)
        return self._folder / answer.audio if answer else None

    def look(self, view: Callable[[Record, list[str]], View]) -> View:
        """`view(record, notices)`, with the teacher's latest edits, and while nothing changes."""
        with self._lock:
            self._sheet.refresh()
            return view(self._record, self._sheet.notices)
