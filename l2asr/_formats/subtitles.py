"""Subtitles: SubRip (SRT), WebVTT, YouTube's SBV, and the lines that Whisper prints."""

import re
from pathlib import Path

from l2asr._errors import file_error
from l2asr._formats.turns import CLOCK, Turn, seconds_of

_ARROW = r"\s*(?:--?>|[–—]>|→)\s*"  # word processors change it
_TIMING = re.compile(rf"\s*(\[)?({CLOCK})(?:{_ARROW}|,(?=\d+:\d\d:))({CLOCK})(?(1)\](.*)|(?:\s.*)?)")
_VOICE = re.compile(r"<v(?:\.[^\s>]*)?\s+([^>]*)>")


def is_subtitles(text: str) -> bool:
    return text.lstrip().startswith("WEBVTT") or any(map(_TIMING.fullmatch, text.split("\n", 50)[:50]))


def _cue_lines(lines: list[str], is_last: bool, is_vtt: bool) -> list[str]:
    """Of the lines between one timing and the next: without the next cue's number or name, and WebVTT's notes."""
    blocks = re.split(r"\n\n+", "\n".join(line if is_vtt else line.strip() for line in lines))
    if is_vtt:
        return blocks[0].split("\n") if lines and lines[0] else []
    said = [line for line in lines if line.strip()]
    is_numbered = not is_last and lines and lines[-1].strip().isdecimal()
    return said[:-1] if is_numbered else said


def read_subtitles(path: Path, text: str) -> list[Turn]:
    """A turn for each cue. Its lines stay apart, since each may begin with a speaker's label."""
    lines, is_vtt = text.split("\n"), text.lstrip().startswith("WEBVTT")
    timings = {at: found for at, line in enumerate(lines) if (found := _TIMING.fullmatch(line))}
    for at, line in enumerate(lines):
        if at not in timings and re.match(r"\s*\d[\d:.,\s]*-->", line):
            raise file_error(
                path, at + 1, f"cannot read the times {line.strip()!r}", "Write 00:00:01,500 --> 00:00:03,000"
            )
    # YouTube's own captions scroll: each cue shows the line before it again.
    scrolls, shown, turns = "><c>" in text, "", []
    for (at, timing), end in zip(timings.items(), [*list(timings)[1:], len(lines)], strict=False):
        said = [timing[4]] if timing[1] else _cue_lines(lines[at + 1 : end], end == len(lines), is_vtt)
        voices = set(_VOICE.findall("\n".join(said)))
        said = [re.sub(r"</?[cibuv](?:\.[^\s>]*)?>|<v[.\s][^>]*>|<\d+:[\d:.]*>", "", line).strip() for line in said]
        said = [line for line in said if line and not (scrolls and line == shown)]
        span = seconds_of(timing[2]), seconds_of(timing[3])
        if span[1] < span[0]:
            raise file_error(path, at + 1, "this cue ends before it begins", "Correct its times")
        if said:
            shown = said[-1]
            turns.append(Turn("\n".join(said), span, voices.pop().strip() if len(voices) == 1 else "", at + 1))
    return turns
