"""The kept folder's copy of the lesson: today's questions, and whatever the kept answers need of earlier ones."""

import hashlib
import sys
import tempfile
import warnings
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from l2asr._errors import UserError
from l2asr._runtime.inputs.kept.record import Answer, Record
from l2asr._runtime.inputs.lesson import Expression, Prompt, read_lessons, write_lesson
from l2asr._runtime.inputs.lesson_keys import gist, key_of
from l2asr._tutor.durable import keep_copy, write_durably

_NAME, _NAME_BESIDE_TEACHERS = "lesson.csv", "lesson-as-asked.csv"
_COPYING_SECONDS = 5  # a copy of the folder may give its files new times, in any order


def question_key(answer: Answer) -> str:
    """The first release kept no keys."""
    return answer.key or key_of(answer["scenario"], answer["question"])


def keep_lesson(record: Record, prompts: Sequence[Prompt]) -> None:
    path = record.folder / _NAME
    if not record.questions and path.is_file():
        _take_over(record, path, prompts)
    _note_wordings(record, prompts)
    with tempfile.TemporaryDirectory() as scratch:
        write_lesson(Path(scratch, _NAME), _with_earlier(record, prompts))
        data = Path(scratch, _NAME).read_bytes()
    is_teachers = _is_teachers(record, path, prompts)
    if is_teachers or not path.exists() and any(record.folder.glob("lesson.*")):
        if is_teachers and not _is_in_use(path, prompts):
            outcome = f"It is left as it is, and the questions as they were asked are in {_NAME_BESIDE_TEACHERS}"
            print(f"warning: {path}: the tutor does not ask from this edited copy. {outcome}.", file=sys.stderr)
        path = path.with_name(_NAME_BESIDE_TEACHERS)
    if path.exists() and (path.read_bytes() == data or _is_teachers(record, path, prompts)):
        return
    record.add("lesson", digest=_digest(data))
    record.save()  # first, or after a crash the new file would pass for the teacher's
    write_durably(path, data)


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def _is_in_use(path: Path, prompts: Sequence[Prompt]) -> bool:
    return any(source.exists() and path.samefile(source) for source in {prompt.path for prompt in prompts})


def _is_teachers(record: Record, path: Path, prompts: Sequence[Prompt]) -> bool:
    return path.exists() and (_is_in_use(path, prompts) or _digest(path.read_bytes()) not in record.lesson_digests)


def _take_over(record: Record, path: Path, prompts: Sequence[Prompt]) -> None:
    """The first release did not note what it wrote. But it wrote the file once, before any recording."""
    recordings = (record.folder / answer.audio for answer in record.answers.values())
    first_recorded = min((file.stat().st_mtime for file in recordings if file.is_file()), default=0.0)
    is_old = path.stat().st_mtime < first_recorded + _COPYING_SECONDS
    with suppress(UserError), warnings.catch_warnings(action="ignore"):
        _note_wordings(record, read_lessons([path], "auto", english=all(prompt.english for prompt in prompts)))
        data = path.read_bytes()
        is_as_written = data.startswith("\ufeffscenario,question,".encode()) and b"\r" not in data
        if is_old and is_as_written and not _is_in_use(path, prompts):
            keep_copy(path, data)
            record.add("lesson", digest=_digest(data))


def _note_wordings(record: Record, prompts: Sequence[Prompt]) -> None:
    latest = {question["key"]: question for question in record.questions}
    for prompt in prompts:
        wording = {"key": prompt.key, "scenario": prompt.scenario, "question": prompt.question, "hints": prompt.hints}
        expressions = [[each.text, list(each.words), each.grade, each.comment] for each in prompt.expressions]
        if (question := wording | {"expressions": expressions}) != latest.get(prompt.key):
            record.add("question", question=question)


def _prompt_of(question: dict[str, Any], path: Path) -> Prompt:
    expressions = [Expression(text, tuple(words), *rest) for text, words, *rest in question["expressions"]]
    return Prompt(question["scenario"], question["question"], question["hints"], path, 0, expressions, question["key"])


def _with_earlier(record: Record, prompts: Sequence[Prompt]) -> list[Prompt]:
    """A question that is gone stays if it was answered, and an expression that is gone stays if it was said."""
    said = defaultdict[str, set[str]](set)
    for answer in record.answers.values():
        said[question_key(answer)] |= set(map(gist, answer.texts_since("transcript", 0)))
    kept = {prompt.key: replace(prompt, expressions=list(prompt.expressions)) for prompt in prompts}
    for earlier in (_prompt_of(question, record.path) for question in reversed(record.questions)):
        keys = {earlier.key, key_of(earlier.scenario, earlier.question)} & said.keys()
        if not keys:
            continue
        # A sheet cannot hold two questions that only their keys tell apart.
        twins = (prompt for prompt in kept.values() if _reads_as_one(prompt, earlier))
        prompt = kept.get(earlier.key) or next(twins, None) or kept.setdefault(earlier.key, earlier)
        for expression in earlier.expressions:
            text = gist(expression.text)
            is_there = any(each.words == expression.words or gist(each.text) == text for each in prompt.expressions)
            if not is_there and any(text in said[key] for key in keys):
                prompt.expressions.append(expression)
    return list(kept.values())


def _reads_as_one(first: Prompt, second: Prompt) -> bool:
    same_question = (first.scenario, first.question) == (second.scenario, second.question)
    return same_question and second.hints.items() <= first.hints.items()
