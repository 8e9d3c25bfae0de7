"""The recordings that a user names for assessment or alignment, and their texts."""

import os
import re
import warnings
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from l2asr._errors import UserError, file_error
from l2asr._formats.tables import read_rows
from l2asr._formats.text import read_text
from l2asr._formats.turns import Turn
from l2asr._problems import Problems
from l2asr._runtime.inputs.commands import with_commands_run
from l2asr._runtime.inputs.files import child, is_recording
from l2asr._runtime.inputs.kaldi_dir import is_kaldi_dir
from l2asr._runtime.inputs.kept.folder import kept_folder, read_kept_to_hear
from l2asr._runtime.inputs.layouts import read_utterances, unwrapped
from l2asr._runtime.inputs.learner_sheet import SHEET_SUFFIXES
from l2asr._runtime.inputs.sources import USUAL_OPTIONS, Source, find_sources, source_of
from l2asr._runtime.inputs.transcript_file import TRANSCRIPT_SUFFIXES, read_turns
from l2asr._runtime.inputs.utterance import InputOptions
from l2asr._runtime.text.inline_pronunciations import inline_pronunciations
from l2asr._runtime.text.marks import doubts, said_in


class Reading(NamedTuple):
    """A recording, and the text that it should say."""

    source: Source
    text: str


def file_or_words(text: str) -> Path | str:
    """From the command line. What looks like a file's name is one, so that a slip in it is not taken for words."""
    is_one_word = len(text.split()) == 1
    in_a_folder = is_one_word and "/" in text and os.path.isdir(text.rpartition("/")[0] or "/")  # noqa: PTH112
    has_suffix = is_one_word and re.search(r"\w\.[A-Za-z][A-Za-z0-9]{2,7}$", text)
    is_named = in_a_folder or has_suffix or text.lower().endswith(TRANSCRIPT_SUFFIXES)
    return Path(text) if is_named or os.path.isfile(text) else text  # noqa: PTH113  (pathlib raises on a long name)


def _warn(problems: Problems) -> None:
    for warning in dict.fromkeys(problems.warnings):
        warnings.warn(warning, stacklevel=1)


def turns_of(given: Path | str, options: InputOptions) -> list[Turn]:
    """From a transcript file or the words themselves. Amounts draw no warning: the sound will choose their reading."""
    problems = Problems()
    turns = read_turns(given, options, problems) if isinstance(given, Path) else [Turn(said_in(given))]
    for turn in turns:
        for problem, outcome in doubts(turn.text, english=False):
            problems.warn(given if isinstance(given, Path) else Path("the text"), turn.line, problem, outcome)
    _warn(problems)
    return turns


def text_as_typed(given: Path | str, options: InputOptions) -> str:
    """For `assess`, whose spans count characters. Of subtitles, a TextGrid and the like, it is the turns' words."""
    turns = turns_of(given, options)
    text = " ".join(turn.text for turn in turns)
    if isinstance(given, str):
        text = given
    elif given.suffix.lower() != ".textgrid" and not any(turn.span for turn in turns):
        with suppress(UserError):  # it may be binary
            text = whole if said_in(whole := read_text(given, options.encoding)) == text else text
    inline_pronunciations(text, None, given if isinstance(given, Path) else "the text")
    return text


def _is_sheet(place: Path) -> bool:
    return place.is_file() and place.suffix.lower() in (*SHEET_SUFFIXES, ".txt")


def holds_many(place: Path) -> bool:
    return place.is_dir() or _is_sheet(place)


def find_readings(place: Path, text: str | None, options: InputOptions = USUAL_OPTIONS) -> list[Reading]:
    """With a `text`, every recording is a reading of that."""
    if text is not None and not _is_sheet(place):
        return [Reading(source, text) for source in find_sources([place], "auto", options)]
    if place.is_dir() and is_kaldi_dir(place):
        return _from_data_dir(place, options)
    if not place.exists():
        raise file_error(place, None, "there is no such file or folder", "Check the path")
    if is_recording(place) and place.is_file():
        raise file_error(place, None, "a recording alone has no text", "Add the words that should be said, in quotes")
    problems = Problems()
    if folder := kept_folder(unwrapped(place)):
        utterances = read_kept_to_hear(folder, options, problems, needs_text=text is None)
    else:
        utterances = read_utterances(place, options, problems)
    if problems.errors or not utterances:
        raise UserError("\nerror: ".join(problems.errors) or f"{place}: it has no recording with a text. Add TEXT.")
    for utterance in utterances if text is None else []:
        inline_pronunciations(utterance.text, None, utterance.source, utterance.line)
        for problem, outcome in doubts(said_in(utterance.text), english=False):
            problems.warn(utterance.source, utterance.line, problem, outcome)
    _warn(problems)
    return [
        Reading(source_of(utterance), utterance.text if text is None else text)
        for utterance in with_commands_run(utterances)
    ]


def find_timed_readings(
    place: Path, text: Path | str | None, options: InputOptions = USUAL_OPTIONS
) -> list[tuple[Source, list[Turn]]]:
    """For `align`. A transcript that is given for all the recordings keeps its times."""
    turns = None if text is None else turns_of(text, options)
    readings = find_readings(place, None if text is None else "", options)
    return [(source, [Turn(said_in(its_text))] if turns is None else turns) for source, its_text in readings]


def _from_data_dir(folder: Path, options: InputOptions) -> list[Reading]:
    sources = find_sources([folder], "auto", options)
    if not (path := child(folder, "text", "text.txt")):
        raise file_error(folder, None, "the data directory has no file `text`", "Add one, or give TEXT")
    texts = {}
    for row in read_rows(path, options.encoding):
        inline_pronunciations(row.value, None, path, row.line)
        texts[row.key] = row.value
    return [Reading(source, texts.get(source.id, "")) for source in sources]
