"""Tables as plain values, shared by the terminal, the Markdown page and the HTML report."""

import string
from collections.abc import Iterator, Mapping
from pathlib import PurePath
from typing import Any

import pandas as pd

from l2asr._formats.text_table import Table
from l2asr._recipe.reports.costs import stage_costs, step_costs
from l2asr._recipe.reports.ready_note import ready_notes
from l2asr._recipe.reports.results import Results, Score
from l2asr._recipe.reports.statistics import LEAST_SPEAKERS, Comparison
from l2asr._recipe.reports.word_list import word_list_note
from l2asr._settings import Settings


def table_of(cells: pd.DataFrame, corner: str) -> Table:
    """From cells of text. Their index becomes the first column, under `corner`."""
    return Table([corner, *cells.columns], [[str(name), *row] for name, *row in cells.itertuples(name=None)])


def format_wer(score: Score | None) -> str:
    return f"{score.wer:.2f}" if score else "-"


def format_spread(score: Score | None) -> str:
    return f"{score.spread:.2f}" if score and score.spread is not None else ""


def format_interval(interval: tuple[float, float] | None, sign: str = "") -> str:
    return f"[{interval[0]:{sign}.1f}, {interval[1]:{sign}.1f}]" if interval else ""


def format_change(comparison: Comparison | None) -> str:
    return f"{comparison.relative:+.1f}%" if comparison and comparison.relative is not None else ""


def format_p(comparison: Comparison | None) -> str:
    if comparison is None or comparison.corrected_p is None:
        return ""
    return "<0.001" if comparison.corrected_p < 0.001 else f"{comparison.corrected_p:.3f}"


def format_value(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:.0f}" if 1000 <= abs(value) < 1e15 else f"{value:.4g}"
    return "" if value is None else str(value)


def format_setting(value: object) -> str:
    """As it would be written after `--set SECTION.KEY=`."""
    if isinstance(value, list):
        return " ".join(map(str, value))
    return format_value(value) if isinstance(value, bool) else str(value)


def shareable_setting(name: str, value: object) -> str:
    """A path is cut down to its last part, so that a page can be passed on."""
    text = format_setting(value)
    return PurePath(text).name if name.endswith(("_file", "_dir")) or text.startswith("/") else text


def changed_settings(values: Mapping[str, Any]) -> dict[str, str]:
    defaults = Settings().values
    changed = sorted(name for name, value in values.items() if value != defaults.get(name))
    return {name: shareable_setting(name, values[name]) for name in changed}


def wer_table(results: Results, intervals: bool) -> Table:
    header, repeated = ["stage", "system", "baseline"], results.seeds > 1
    for name in results.references:
        header += [f"{name} WER", *["sd"] * repeated, *["95% interval"] * intervals, "change", "p"]
    rows = []
    for system in results.systems.values():
        row = [str(system.stage), system.name, system.baseline]
        for name in results.references:
            score, against = system.scores.get(name), results.compare(system, system.baseline, name)
            interval = [format_interval(score.interval if score else None)] if intervals else []
            row += [
                format_wer(score),
                *[format_spread(score)] * repeated,
                *interval,
                format_change(against),
                format_p(against),
            ]
        rows.append(row)
    return with_pretrained(results, Table(header, rows))


def with_pretrained(results: Results, table: Table) -> Table:
    """A table of systems with a last column of letters, if any system rests on a pretrained model."""
    if not (marks := _pretrained_marks(results)):
        return table
    systems = (results.systems[row[table.header.index("system")]] for row in table.rows)
    marked = (" ".join(marks[name] for name in marks if name in system.pretrained) for system in systems)
    return Table(
        [*table.header, "pretrained"], [[*row, letters] for row, letters in zip(table.rows, marked, strict=True)]
    )


def _pretrained_marks(results: Results) -> dict[str, str]:
    names = dict.fromkeys(name for system in results.systems.values() for name in system.pretrained)
    return dict(zip(names, string.ascii_lowercase, strict=False))


def wer_table_notes(results: Results) -> Iterator[str]:
    """What must be said wherever that table is shown."""
    if count := max(map(len, results.comparisons.values()), default=0):
        units = "speakers and seeds" if results.seeds > 1 else "speakers"
        correction = f", with Holm's correction for {count} comparisons" if count > 1 else ""
        yield f"change: in errors, relative to the baseline; p: paired t-test over {units}{correction}."
    yield from unit_notes(results)
    if results.seeds > 1:
        yield f"WER and sd are the mean and the spread of {results.seeds} trainings. A row with no sd was trained once."
    else:
        yield "Each system was trained once, so p leaves out how trainings vary; --seeds 3 takes that in."
    if words := word_list_note(results):
        yield words
    if marks := _pretrained_marks(results):
        legend = "; ".join(f"{mark}, {name}" for name, mark in marks.items())
        yield f"pretrained: {legend}. What these were trained on cannot be checked against the test set."
    if general := [name for name, system in results.systems.items() if results.lm_of(system) == "general"]:
        yield f"lm is general for {', '.join(general)}: a large vocabulary, with no word list from dev or test."
    yield from ready_notes(results)
    yield from written_forms_notes(results)


def unit_notes(results: Results) -> Iterator[str]:
    for name, reference in results.references.items():
        if reference.unit != "speaker":
            start = f"{name} has fewer than {LEAST_SPEAKERS} speakers"
            if any(score.interval for score in results.scores(name).values()):
                yield f"{start}, so its intervals and tests are over utterances, and say nothing of other speakers."
            else:
                yield f"{start}, and too few utterances for an interval or a test."


def written_forms_notes(results: Results) -> Iterator[str]:
    if any(reference.written_forms for reference in results.references.values()):
        yield "For the outside systems' sake, written forms such as Mr and Mister were made alike in every row."


def cost_table(results: Results) -> Table:
    stages = stage_costs(step_costs(results))
    totals = pd.concat([stages, stage_costs(stages.assign(stage="all"))]).set_index("stage")
    headings = ["wall s", "CPU s", "peak MB, main process", "peak MB, one job"]
    return table_of(totals.map("{:.0f}".format).set_axis(headings, axis="columns"), "stage")
