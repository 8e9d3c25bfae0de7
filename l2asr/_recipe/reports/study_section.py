"""The studies' tables and plots, from the study.json of each."""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import compress
from typing import Any

from l2asr._errors import file_error
from l2asr._formats.text_table import Table
from l2asr._formats.versioned import read_json
from l2asr._recipe.reports.charts import Point, xy_chart
from l2asr._recipe.reports.markup import Content, Markup, as_html, join, tag
from l2asr._recipe.reports.results import Results
from l2asr._recipe.reports.tables import format_value


def studies_section(results: Results) -> Iterator[Content]:
    for path in results.files("study.json"):
        study = read_json(path, "study")
        try:
            yield join(_study(study))
        except (KeyError, ValueError, TypeError) as error:
            problem = f"its rows or plots do not fit its columns ({error})"
            raise file_error(path, None, problem, "Run the study again") from None


def _study(study: dict[str, Any]) -> Iterator[Content]:
    records = [dict(zip(study["columns"], row, strict=True)) for row in study["rows"]]
    yield tag("h3", study["title"])
    yield tag("p", study.get("description"))
    yield tag("div", (_plot(plot, records) for plot in study.get("plots", [])), class_="charts")
    columns = [_formatted(column) for column in zip(*study["rows"], strict=True)]
    yield as_html(Table(study["columns"], [list(row) for row in zip(*columns, strict=True)]))


def _formatted(column: tuple[Any, ...]) -> list[str]:
    """Fractions in one column get the same number of decimals, so that their points line up."""
    texts = [format_value(value) for value in column]
    plain = [isinstance(value, float) and "e" not in text for value, text in zip(column, texts, strict=True)]
    decimals = max((len(text.partition(".")[2]) for text in compress(texts, plain)), default=0)
    return [f"{value:.{decimals}f}" if plain[at] else texts[at] for at, value in enumerate(column)]


def _is_number(value: object) -> bool:
    return isinstance(value, int | float) and math.isfinite(value)


def _plot(plot: dict[str, Any], records: list[dict[str, Any]]) -> Markup | None:
    series = defaultdict(list)
    for record in records:
        x = record[plot["x"]]
        for column in plot["y"]:
            name = column
            if plot.get("series"):
                part = record[plot["series"]]
                name = part if isinstance(part, str) else f"{plot['series']} {format_value(part)}"
                name += f", {column}" if len(plot["y"]) > 1 else ""
            if _is_number(record[column]) and (isinstance(x, str) or _is_number(x)):
                series[name].append(Point(x, record[column]))
    if not series:
        return None
    return xy_chart(plot["title"], series, plot.get("kind", "line"), plot["x"], plot.get("y_label", ""))
