"""Finds the words among the tiers of a TextGrid, an ELAN file or a list of labels, and divides them into turns."""

import itertools
import re
from pathlib import Path

from l2asr._errors import file_error
from l2asr._formats.textgrid import Interval, Tier
from l2asr._formats.turns import Turn

_USUAL_NAMES = r"utterances?|utt|sentences?|transcript(?:ion)?s?|text|tx|ort(?:ho(?:graph(?:y|ic))?)?|speech", r"words?"
_NOT_SPEECH = re.compile(
    r"(?<![a-z])(?:phon|segment|ipa\b|mau\b|kan\b|syll|tones?\b|tobi|break|pitch|stress|pos\b|mor|gloss|lemma|translat|"
    r"ft\b|ref\b|comment|notes?\b|remark|memo|misc|error|score|rating|gop\b|confidence|noise|event|gest|gaze|prompt|"
    r"target|task|topic|silence|bell\b)"
)
_SILENCES = {"", "sil", "sp", "pau", "h#", "silb", "sile", "#", "<p:>", "silent"}
_LONGEST_UNDIVIDED_SECONDS = 30
_PAUSE_SECONDS = 0.3
_LONGEST_EDGE_SECONDS = 2  # without labels, around a tier of words that is taken for the whole recording


def _spoken(tier: Tier) -> list[Interval]:
    return [interval for interval in tier.intervals if interval.text.strip().lower() not in _SILENCES]


def _named(tiers: list[Tier], pattern: str) -> list[Tier]:
    """With the speaker that the name gives, as in `Ann - words` or `words@Ann`."""
    name = re.compile(rf"(?:(.*\S)(?: - |[-_:]))?(?:{pattern})(?:(?:@| - |[-_])(.+))?", re.IGNORECASE)
    found = ((tier, name.fullmatch(tier.name.strip())) for tier in tiers)
    return [
        tier._replace(speaker=tier.speaker or match[1] or match[2] or "")
        for tier, match in found
        if match and not _NOT_SPEECH.search(f"{match[1]} {match[2]}".lower())
    ]


def _are_layers(tiers: list[Tier]) -> bool:
    """Speakers take turns, and layers of one annotation cover the same time."""
    for one, other in itertools.combinations(map(_spoken, tiers), 2):
        edges = sorted(edge for interval in one + other for edge in ((interval.start, 1), (interval.end, -1)))
        depths = itertools.accumulate(change for _, change in edges)
        shared = sum(b[0] - a[0] for (a, b), depth in zip(itertools.pairwise(edges), depths, strict=False) if depth > 1)
        if shared > 0.8 * min(sum(interval.end - interval.start for interval in tier) for tier in (one, other)):
            return True
    return False


def _tiers_of_speech(path: Path, tiers: list[Tier], wanted: str) -> list[Tier]:
    """One, or one for each speaker. An empty transcript stays empty, whatever the other tiers hold."""
    names = ", ".join(tier.name for tier in tiers) or "there is none"
    if wanted and any(tier.name for tier in tiers):
        exact = [tier for tier in tiers if tier.name.strip().casefold() == wanted.casefold()]
        if not (chosen := exact or _named(tiers, re.escape(wanted))):
            problem = f"it has no tier {wanted}; its tiers are {names}"
            raise file_error(path, None, problem, "Correct input.textgrid_tier, or leave it empty")
        return chosen
    usual = [found for pattern in _USUAL_NAMES if (found := _named(tiers, pattern))]
    others = [tier for tier in tiers if not (tier.depends or _NOT_SPEECH.search(tier.name.lower()))]
    groups = usual or [[tier._replace(speaker=tier.speaker or tier.name) for tier in others]]
    chosen = next((with_speech for group in groups if (with_speech := list(filter(_spoken, group)))), groups[0][:1])
    speakers = {tier.speaker for tier in chosen}
    if not chosen or len(speakers) < len(chosen) or (not usual and _are_layers(chosen)):
        problem = f"it is not clear which tier holds the words: {names}"
        raise file_error(path, None, problem, "Name it with --set input.textgrid_tier=NAME")
    return chosen


def _turns(tier: Tier, whole: tuple[float, float] | None) -> list[Turn]:
    """A tier of sentences gives a turn each. One of words is divided, at pauses, only if it is long."""
    spoken = _spoken(tier)
    text = " ".join(interval.text for interval in spoken)
    if not spoken or any(interval.end <= interval.start for interval in spoken):  # points, or times of no known unit
        return [Turn(text, None, tier.speaker)]
    start, end = spoken[0].start, spoken[-1].end
    of_sentences = len(spoken) == 1 or 3 * sum(len(interval.text.split()) > 1 for interval in spoken) > len(spoken)
    if whole and not (of_sentences and len(spoken) > 1):
        edge = 0.01 if of_sentences else _LONGEST_EDGE_SECONDS
        if max(start - whole[0], whole[1] - end) <= edge and (of_sentences or end <= _LONGEST_UNDIVIDED_SECONDS):
            return [Turn(text, None, tier.speaker)]
    longest_pause = _PAUSE_SECONDS if end - start > _LONGEST_UNDIVIDED_SECONDS else _LONGEST_EDGE_SECONDS
    merged = spoken[:1]
    for interval in spoken[1:]:
        if of_sentences or interval.start - merged[-1].end >= longest_pause:
            merged.append(interval)
        else:
            merged[-1] = Interval(merged[-1].start, interval.end, f"{merged[-1].text} {interval.text}")
    return [Turn(text, (max(start, 0.0), end), tier.speaker) for start, end, text in merged]


def turns_of_tiers(path: Path, tiers: list[Tier], wanted: str, gapless: bool = False) -> list[Turn]:
    """In order of time. `wanted` names a tier, and `gapless` tiers, like a TextGrid's, cover the whole recording."""
    chosen = _tiers_of_speech(path, tiers, wanted)
    intervals = chosen[0].intervals
    whole = (0.0, intervals[-1].end) if gapless and len(chosen) == 1 and intervals else None
    return sorted((turn for tier in chosen for turn in _turns(tier, whole)), key=lambda turn: turn.span or (0, 0))
