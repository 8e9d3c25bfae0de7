"""Lowers the raters' fluency for long pauses, repeats and fillers.

The raters learned from short sentences, in which whoever paused also spoke badly. So they forgive a good voice
any number of pauses.
"""

import itertools
import re
from dataclasses import replace

from l2asr._runtime.results.assessment import Assessment

_FREE_SECONDS = 0.6  # of any pause. The raters judge the short ones well.
_FREE_AT_COMMA_SECONDS, _FREE_AT_STOP_SECONDS = 1.2, 2.0
_WORDS_A_CLAUSE = 8  # in a text with no punctuation, one pause in so many words is taken to be at a comma
_MOST_PAUSE_SECONDS = 2.0  # beyond what is free: one interruption must not ruin a reading
_EXTRA_SECONDS = {"repeat": 0.6, "filler": 0.6, "other": 0.0}  # what a run of such words counts as
_LEAST_WORDS = 12  # one slip in a short text does not make many
_HALVING_SECONDS_A_WORD = 0.14
_LOWEST_FLUENCY = 4.0  # only the raters go below it
_TOTAL_SHARE = 0.25


def _marks_before(assessment: Assessment, text: str, seconds: float) -> str:
    """What was typed between the words on either side of that time."""
    said = [word for word in assessment.words if word.said]
    for left, right in itertools.pairwise(said):
        if (left.end or 0) <= seconds <= (right.start or 0) and left.span and right.span:
            return text[left.span[1] : right.span[0]]
    return ""


def _free_seconds(marks: str) -> float:
    if re.search(r"[.!?…:;\n]", marks):
        return _FREE_AT_STOP_SECONDS
    return _FREE_AT_COMMA_SECONDS if re.search(r"[,()\"“”–—]| -", marks) else _FREE_SECONDS


def _hesitation_seconds(assessment: Assessment, text: str) -> float:
    pauses = sorted(assessment.pauses, key=lambda pause: pause.start - pause.end)
    free = [_free_seconds(_marks_before(assessment, text, (pause.start + pause.end) / 2)) for pause in pauses]
    if not re.search(r"[,.!?;:]", text):
        clauses = min(len(assessment.words) // _WORDS_A_CLAUSE, len(free))
        free[:clauses] = [max(seconds, _FREE_AT_COMMA_SECONDS) for seconds in free[:clauses]]
    pausing = sum(
        min(max(pause.end - pause.start - seconds, 0), _MOST_PAUSE_SECONDS)
        for pause, seconds in zip(pauses, free, strict=True)
    )
    starts = [word.start or 0 for word in assessment.words if word.said]
    slips = {(extra.kind, sum(start < extra.start for start in starts)) for extra in assessment.extra_words}
    return pausing + sum(_EXTRA_SECONDS[kind] for kind, _ in slips)


def with_hesitations_counted(assessment: Assessment, text: str) -> Assessment:
    """`text` is what the words' spans point into."""
    words = max(sum(word.said for word in assessment.words), _LEAST_WORDS)
    kept = 0.5 ** (_hesitation_seconds(assessment, text) / words / _HALVING_SECONDS_A_WORD)
    loss = max(assessment.fluency - _LOWEST_FLUENCY, 0) * (1 - kept)
    total = assessment.total * (1 - _TOTAL_SHARE * loss / 10)
    return replace(assessment, fluency=round(assessment.fluency - loss, 2), total=round(total, 2))
