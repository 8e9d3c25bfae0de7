"""The transcript that lies beside a recording: a .txt, .lab or TextGrid file."""

import re
from pathlib import Path
from typing import NamedTuple

from l2asr._corpus.utterance import InputOptions
from l2asr._errors import file_error
from l2asr._formats.text import read_lines
from l2asr._formats.textgrid import Interval, read_textgrid

TRANSCRIPT_SUFFIXES = (".txt", ".lab", ".textgrid")

_TIER_NAMES = r"utterances?|sentences?|transcript(ion)?s?|text|ort(ho(graphy)?)?", r"words?"
_SILENCES = {"", "sil", "sp", "pau", "h#", "silb", "sile", "#"}
_TIMED_LINE = re.compile(r"\s*(\d+(?:[.,]\d+)?)\s+(\d+(?:[.,]\d+)?)(?:\s+(.*))?")
_LONGEST_UNDIVIDED_SECONDS = 30
_PAUSE_SECONDS = 0.3


class Passage(NamedTuple):
    text: str
    span: tuple[float, float] | None = None  # None: the whole recording


def read_passages(path: Path, options: InputOptions) -> list[Passage]:
    """One for each utterance in the recording."""
    if path.suffix.lower() == ".textgrid":
        return _passages(_chosen_tier(path, options))
    lines = [line for _, line in read_lines(path, options.encoding)]
    timed = [found for line in lines if (found := _TIMED_LINE.fullmatch(line))]
    # HTK's, TIMIT's and Audacity's labels begin with two times; "12 15 is my room" does not.
    if timed and len(timed) == len(lines) and re.fullmatch(r"\d{4,}|\d+[.,]\d+", timed[-1][2]):
        lines = [found[3] for found in timed if _is_speech(found[3] or "")]
    return [Passage(" ".join(lines))]


def _is_speech(label: str) -> bool:
    return label.strip().lower() not in _SILENCES


def _chosen_tier(path: Path, options: InputOptions) -> list[Interval]:
    tiers = read_textgrid(path, options.encoding)
    spoken = [tier for tier in tiers if any(_is_speech(interval.text) for interval in tier[1])] or tiers[:1]
    patterns = [re.escape(options.textgrid_tier)] if options.textgrid_tier else [*_TIER_NAMES, "(?!phon).*"]
    for pattern in patterns:
        among = tiers if options.textgrid_tier else spoken
        matching = [tier for name, tier in among if re.fullmatch(f"(?:.* - )?(?:{pattern})", name.strip(), re.I)]
        if len(matching) == 1:
            return matching[0]
    names = ", ".join(name for name, _ in tiers) or "there is none"
    problem = f"it is not clear which tier holds the words: {names}"
    raise file_error(path, None, problem, "Name it with --set input.textgrid_tier=NAME")


def _passages(tier: list[Interval]) -> list[Passage]:
    """A tier of sentences gives an utterance each. One of words is divided, at pauses, only if it is long."""
    spoken = [interval for interval in tier if _is_speech(interval.text)]
    is_short = not tier or tier[-1].end <= _LONGEST_UNDIVIDED_SECONDS
    of_sentences = 3 * sum(len(interval.text.split()) > 1 for interval in spoken) > len(spoken)
    if not spoken or (is_short and not (of_sentences and len(spoken) > 1)):
        return [Passage(" ".join(interval.text for interval in spoken))]
    merged = spoken[:1]
    for interval in spoken[1:]:
        if of_sentences or interval.start - merged[-1].end >= _PAUSE_SECONDS:
            merged.append(interval)
        else:
            merged[-1] = Interval(merged[-1].start, interval.end, f"{merged[-1].text} {interval.text}")
    return [Passage(text, (max(start, 0.0), end)) for start, end, text in merged]
