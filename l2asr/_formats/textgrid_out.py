"""Writes Praat's TextGrid files, in the long text form."""

from collections.abc import Mapping, Sequence

from l2asr._formats.textgrid import Interval

_LEAST_SECONDS = 0.001  # Praat refuses a grid of no length


def textgrid_text(tiers: Mapping[str, Sequence[Interval]], seconds: float) -> str:
    """Each tier's intervals must be in order. The gaps between them become empty ones, as Praat requires."""
    seconds = max(seconds, _LEAST_SECONDS, *(intervals[-1].end for intervals in tiers.values() if intervals))
    lines = ['File type = "ooTextFile"', 'Object class = "TextGrid"', "", *_span("", 0, seconds)]
    lines += ["tiers? <exists>", f"size = {len(tiers)}", "item []:"]
    for number, (name, intervals) in enumerate(tiers.items(), 1):
        filled = _without_gaps(intervals, seconds)
        lines += [f"    item [{number}]:", '        class = "IntervalTier"', f"        name = {_quoted(name)}"]
        lines += [*_span(" " * 8, 0, seconds), f"        intervals: size = {len(filled)}"]
        for place, (start, end, text) in enumerate(filled, 1):
            lines += [f"        intervals [{place}]:", *_span(" " * 12, start, end)]
            lines.append(f"            text = {_quoted(text)}")
    return "\n".join([*lines, ""])


def _without_gaps(intervals: Sequence[Interval], seconds: float) -> list[Interval]:
    filled, reached = [], 0.0
    for interval in intervals:
        filled += [Interval(reached, interval.start, ""), interval]
        reached = interval.end
    return [interval for interval in [*filled, Interval(reached, seconds, "")] if interval.end > interval.start]


def _span(indent: str, start: float, end: float) -> list[str]:
    return [f"{indent}xmin = {start:.10g}", f"{indent}xmax = {end:.10g}"]


def _quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'
