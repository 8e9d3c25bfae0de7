"""A kept folder as the commands read it: the record, with the teacher's latest edits. Nothing is written."""

import re
from collections.abc import Callable
from pathlib import Path

from rapidfuzz.distance import Levenshtein

from l2asr._errors import UserError
from l2asr._problems import Problems
from l2asr._runtime.inputs.kept.found import PENDING, RECORDINGS, Finder, is_as_recognised, is_tutors_recording
from l2asr._runtime.inputs.kept.merging import merge_sheet, sheets_in
from l2asr._runtime.inputs.kept.record import RECORD_NAME, Answer, Record
from l2asr._runtime.inputs.kept.saved_sheet import HEADER, SHEET_NAME
from l2asr._runtime.inputs.learner_sheet import utterances_of_rows
from l2asr._runtime.inputs.utterance import InputOptions, Utterance

_MASKED = re.compile(r"(?<![\w*])[^\W\d_]\*{2,}(?![\w*])")
_TAKEN_FOR_AN_ANSWER = ("right", "mispronounced", "mistake", "unsure")


def kept_folder(place: Path) -> Path | None:
    """The tutor's folder, if `place` is one, or is its sheet."""
    stem = Path(SHEET_NAME).stem
    folder = place.parent if place.is_file() and place.stem.lower() == stem else place
    if not folder.is_dir():
        return None
    if (folder / RECORD_NAME).is_file() and (folder / RECORDINGS).is_dir():
        return folder.absolute()
    has_signs = (folder / PENDING).is_dir() or any(folder.glob(f"{stem}.*"))
    return folder.absolute() if has_signs and any(map(is_tutors_recording, folder.glob(f"{RECORDINGS}/**/*"))) else None


def merged_record(folder: Path, encoding: str, problems: Problems) -> Record:
    record = Record(folder)
    for path in sheets_in(folder):
        with problems.collecting():
            merge_sheet(record, path, encoding, problems)
    Finder(record).adopt_those_without_rows(problems)
    return record


def is_masked(text: str) -> bool:
    return bool(_MASKED.search(text))


def said(answer: Answer) -> str:
    """The transcript, if it is fit to train on."""
    return "" if is_masked(answer["transcript"]) else answer["transcript"]


def meant(answer: Answer) -> str:
    """What the pronunciation is scored against. Any speech would score well against its own transcript."""
    reply = answer.reply
    if answer.is_corrected("transcript"):
        text = answer["transcript"]
    elif answer.was_found:
        text = answer["transcript"] if _was_understood(answer) else ""
    else:
        is_taken = reply.get("outcome") in _TAKEN_FOR_AN_ANSWER or reply.get("verdict") in ("right", "wrong")
        text = reply.get("scored") or reply["heard"] if is_taken else ""
    return text if text and not is_masked(text) else answer["prompt"]


def _was_understood(answer: Answer) -> bool:
    """With no reply to tell, a transcript counts if it is written as a lesson or a teacher would write it.

    A lesson may be in capitals too. Then the transcript has a grade, and shares half its words with the right answer.
    """
    heard, due = (re.findall(r"[\w']+", answer[column].upper()) for column in ("transcript", "prompt"))
    is_near = 2 * Levenshtein.distance(heard, due) <= max(len(heard), len(due))
    return not is_as_recognised(answer["transcript"]) or bool(answer["grade"]) and is_near


def read_kept(folder: Path, options: InputOptions, problems: Problems) -> list[Utterance]:
    """To train on. A sheet that cannot be merged is an error, since it may hold corrections."""
    record = merged_record(folder, options.encoding, problems)
    return _utterances(record, said, "no transcript, or a masked word in it", problems)


def read_kept_to_hear(folder: Path, options: InputOptions, problems: Problems, needs_text: bool) -> list[Utterance]:
    """To assess or to transcribe. Each text is what the pupil meant to say."""
    found = Problems()
    record = merged_record(folder, options.encoding, found)
    utterances = _utterances(record, meant if needs_text else lambda _: "-", "no transcript and no prompt", found)
    problems.warnings += [*found.errors, *found.warnings]
    if not utterances:
        nothing = f"{folder}: it has no answer to work on. Let a pupil answer, or look through {SHEET_NAME}."
        raise UserError("\nerror: ".join([*problems.warnings, nothing]))
    return utterances


def _utterances(record: Record, text_of: Callable[[Answer], str], lack: str, problems: Problems) -> list[Utterance]:
    sheet, finder = record.folder / SHEET_NAME, Finder(record)
    rows, textless = [], []
    for line, answer in enumerate(listed_answers(record), 2):
        file = record.folder / answer.audio
        if answer.is_excluded:
            continue
        if not (audio := file if file.is_file() else finder.file(answer.audio)):
            problems.warn(sheet, line, f"the recording {answer.audio} is missing", "It is left out")
        elif text := text_of(answer):
            cells = {column: answer[column] for column in (*HEADER, *record.added_columns)}
            rows.append((line, cells | {"audio": str(audio), "transcript": text}))
        else:
            textless.append(line)
    if textless:
        problem = f"{len(textless)} of the answers, the first on this line, have {lack}"
        problems.warn(sheet, textless[0], problem, "They are left out until the transcript is corrected")
    return utterances_of_rows(sheet, rows, problems)


def listed_answers(record: Record) -> list[Answer]:
    """In the sheet's order. A crash can leave an answer whose recording never reached the disk."""
    answers = record.answers.values()
    listed = (one for one in answers if one.reply or one.was_found or (record.folder / one.audio).is_file())
    return sorted(listed, key=lambda answer: (not answer.was_found, answer["time"] * answer.was_found))
