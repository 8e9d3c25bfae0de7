"""The transcript that lies beside a recording. Its format is told from its contents."""

from pathlib import Path

from l2asr._errors import file_error
from l2asr._formats.chat import is_chat, read_chat
from l2asr._formats.elan import is_elan, read_elan
from l2asr._formats.labels import read_labels
from l2asr._formats.subtitles import is_subtitles, read_subtitles
from l2asr._formats.text import read_text
from l2asr._formats.textgrid import is_binary_textgrid, is_textgrid, read_textgrid
from l2asr._formats.turns import Turn
from l2asr._problems import Problems
from l2asr._runtime.inputs.tiers import turns_of_tiers
from l2asr._runtime.inputs.utterance import InputOptions
from l2asr._runtime.text.marks import without_marks
from l2asr._runtime.text.normalise import normalise

TRANSCRIPT_SUFFIXES = (".txt", ".lab", ".textgrid", ".eaf", ".cha", ".vtt", ".srt", ".sbv")
_LATEST_SECONDS = 1e7
_NAMES = {".eaf": "an ELAN file", ".cha": "CHAT", ".vtt": "WebVTT", ".srt": "SubRip", ".sbv": "SBV"}


def _turns_as_written(path: Path, options: InputOptions) -> list[Turn]:
    suffix = path.suffix.lower()
    text = "" if suffix == ".textgrid" or is_binary_textgrid(path) else read_text(path, options.encoding)
    if suffix == ".textgrid" or is_binary_textgrid(path) or is_textgrid(text):
        return turns_of_tiers(path, read_textgrid(path, options.encoding), options.textgrid_tier, gapless=True)
    if is_elan(text):
        return turns_of_tiers(path, read_elan(path, text), options.textgrid_tier)
    if is_chat(text) or text.startswith(("@UTF8", "@Begin")):
        return read_chat(text)
    if is_subtitles(text):
        return read_subtitles(path, text)
    if suffix in _NAMES and text.strip():
        raise file_error(
            path, 1, f"this is not {_NAMES[suffix]}", "Export it again, or call it .txt if it is plain text"
        )
    if tiers := read_labels(text):
        return turns_of_tiers(path, tiers, options.textgrid_tier)
    return [Turn(text)]


def read_turns(path: Path, options: InputOptions, problems: Problems) -> list[Turn]:
    """Turns with times and words, or one turn for the whole recording."""
    turns = without_marks(_turns_as_written(path, options))
    turns = [turn for turn in turns if normalise(turn.text, english=False)]
    for turn in turns:
        if turn.span and not all(abs(time) < _LATEST_SECONDS for time in turn.span):
            raise file_error(path, turn.line, f"{turn.text[:40]!r} has an impossible time", "Correct it")
    untimed = [turn for turn in turns if not turn.span or turn.span[0] == turn.span[1]]
    if turns and not untimed:
        return turns
    if len(untimed) < len(turns):
        problem = f"{len(untimed)} of its {len(turns)} turns have no times"
        problems.warn(path, untimed[0].line, problem, "The recording is taken whole")
    return [Turn(" ".join(turn.text for turn in turns))]
