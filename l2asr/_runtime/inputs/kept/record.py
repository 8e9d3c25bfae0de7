"""The tutor's record of a class: a file of events, one a line, which is only ever added to.

Adding costs the same however long the record is, and a crash can tear only the last line, which is then passed over.
"""

import hashlib
import json
import os
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from l2asr._errors import file_error

RECORD_NAME = "record.jsonl"
_KIND, _FORMAT = "class record", 1
ANSWER_ID = re.compile(r"ans-[0-9a-f]{12}")  # the letters stop a spreadsheet from taking it for a number or a date
_NOT_EXCLUDED = ("", "0", "n", "no", "false")

Event = dict[str, Any]


def id_of_recording(name: str) -> str:
    """The same name always gives the same id, so that a command and the tutor agree on a recording that they find."""
    return name if ANSWER_ID.fullmatch(name) else f"ans-{hashlib.sha256(os.fsencode(name)).hexdigest()[:12]}"


class Pupil(NamedTuple):
    id: str
    name: str
    speaker: str  # the name, with a number if another pupil has it too
    since: str


class Value(NamedTuple):
    text: str
    version: int  # of its answer, when the cell got this text
    corrected_at: float | None = None  # None unless the teacher gave it


@dataclass
class Answer:
    id: str
    audio: str  # within the folder
    pupil: str
    key: str
    attempt: str
    was_found: bool  # in a sheet or among the recordings, so the tutor's reply is not known
    reply: dict[str, Any] = field(default_factory=dict)
    version: int = 0  # counts the changes
    history: dict[str, list[Value]] = field(default_factory=dict)  # by the sheet's column

    def latest(self, column: str) -> Value:
        return self.history[column][-1] if column in self.history else Value("", 0)

    def __getitem__(self, column: str) -> str:
        return self.latest(column).text

    def is_corrected(self, column: str) -> bool:
        return self.latest(column).corrected_at is not None

    def texts_since(self, column: str, version: int) -> list[str]:
        """What the cell held at that version, and all that it has held since."""
        values = [Value("", 0), *self.history.get(column, [])]
        first = max(at for at, value in enumerate(values) if value.version <= version)
        return [value.text for value in values[first:]]

    @property
    def is_excluded(self) -> bool:
        return self["exclude"].casefold() not in _NOT_EXCLUDED

    def change(self, cells: dict[str, str], corrected_at: float | None = None) -> None:
        self.version += 1
        for column, text in cells.items():
            self.history.setdefault(column, []).append(Value(text, self.version, corrected_at))


class Record:
    """`add` changes it in memory, and only `save` changes the file."""

    def __init__(self, folder: Path) -> None:
        self.folder, self.path = folder, folder / RECORD_NAME
        self.answers: dict[str, Answer] = {}
        self.pupils: dict[str, Pupil] = {}
        self.questions: list[dict[str, Any]] = []  # each wording of each, with its expressions, oldest first
        self.separator, self.added_columns = ",", list[str]()  # of the sheet, as the teacher last saved it
        self.lesson_digests: set[str] = set()  # of the copies of the lesson that the tutor wrote
        self._events: list[Event] = [{"kind": _KIND, "format": _FORMAT}]
        self._saved_events = self._saved_bytes = 0
        if self.path.exists():
            self._read()

    def add(self, kind: str, **details: Any) -> None:
        self._apply(kind, details)
        self._events.append({"event": kind, **details})

    def save(self) -> None:
        """What a failure leaves unsaved, the next call saves."""
        if not self.path.exists() or self.path.stat().st_size < self._saved_bytes:  # removed, or an older copy
            self._saved_events = self._saved_bytes = 0
        if not (unsaved := self._events[self._saved_events :]):
            return
        data = "".join(f"{json.dumps(event)}\n" for event in unsaved).encode()
        with self.path.open("ab") as stream:
            stream.truncate(self._saved_bytes)
            stream.write(data)
            stream.flush()
            os.fsync(stream.fileno())
        self._saved_events, self._saved_bytes = len(self._events), self._saved_bytes + len(data)

    def _read(self) -> None:
        *lines, _torn = self.path.read_bytes().split(b"\n")
        for number, line in enumerate(lines, 1):
            try:
                event = json.loads(line)
                if number == 1:
                    self._check_format(event)
                else:
                    self.add(event.pop("event"), **event)
            except (ValueError, LookupError, TypeError, AttributeError):
                remedy = "Restore the file from a backup, or remove the line. Make corrections in learners.csv"
                raise file_error(self.path, number, "this line of the tutor's record is damaged", remedy) from None
        if lines:
            self._saved_events, self._saved_bytes = len(self._events), sum(len(line) + 1 for line in lines)

    def _check_format(self, header: Event) -> None:
        if header.get("kind") != _KIND:
            raise file_error(self.path, 1, f"this is not an l2asr {_KIND}", "Restore it, or move it elsewhere")
        if header["format"] > _FORMAT:
            problem = f"its format is version {header['format']}, and this l2asr reads up to {_FORMAT}"
            raise file_error(self.path, 1, problem, "Upgrade l2asr")

    def _apply(self, kind: str, details: Event) -> None:
        answer = self.answers.get(details.get("id", ""))
        if kind == "pupil":
            self.pupils[details["id"]] = Pupil(*(details[name] for name in Pupil._fields))
        elif kind == "answer":
            facts = (details[name] for name in ("id", "audio", "pupil", "key", "attempt", "was_found"))
            answer = self.answers[details["id"]] = Answer(*facts)
            answer.history = {column: [Value(text, 0)] for column, text in details["cells"].items()}
        elif kind == "reply" and answer:
            answer.reply = reply = details["reply"]
            cells = {"transcript": reply.get("heard", ""), "grade": str(reply.get("grade") or "")}
            answer.change({column: text for column, text in cells.items() if not answer.is_corrected(column)})
        elif kind == "change" and answer:
            answer.change(details["cells"], details["corrected_at"])
        elif kind == "question":
            self.questions.append(details["question"])
        elif kind == "sheet":
            self.separator, self.added_columns = details["separator"], details["added_columns"]
        elif kind == "lesson":
            self.lesson_digests.add(details["digest"])
