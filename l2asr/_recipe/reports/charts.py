"""Charts in inline SVG. Their colours come from report.css, so they follow the light or dark theme."""

import math
from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

from l2asr._recipe.reports.markup import Content, Markup, join, tag
from l2asr._recipe.reports.tables import format_value

_WIDTH, _HEIGHT = 440, 270
_LEFT, _RIGHT, _TOP, _BOTTOM = 56, 424, 10, 225
_LETTER_WIDTH = 7
_ROW_HEIGHT = 21
_COLOURS = 8
_LONGEST_LABEL = 24


class Point(NamedTuple):
    x: float | str
    y: float
    label: str = ""


class Estimate(NamedTuple):
    label: str
    value: float
    interval: tuple[float, float] | None
    style: str = ""


class Scale:
    """Maps values to positions, between round ticks that enclose them."""

    def __init__(self, values: Sequence[float], start: float, end: float) -> None:
        low, high = min(values), max(values)
        if math.isclose(low, high, rel_tol=1e-6):
            low, high = low - (abs(low) / 10 or 1), high + (abs(high) / 10 or 1)
        power = 10.0 ** math.floor(math.log10((high - low) / 6))
        step = next(power * factor for factor in (1, 2, 5, 10, 20) if (high - low) / (power * factor) <= 6)
        self.ticks = [at * step for at in range(math.floor(low / step), math.ceil(high / step) + 1)]
        self._start, self._slope = start, (end - start) / (self.ticks[-1] - self.ticks[0])

    def __call__(self, value: float) -> float:
        return self._start + (value - self.ticks[0]) * self._slope


def svg(width: float, height: float, title: str, content: Content, kind: str = "chart") -> Markup:
    box = f"0 0 {width:.0f} {height:.0f}"
    return tag("svg", content, viewBox=box, width=width, role="img", aria_label=title, class_=kind)


def _figure(title: str, height: float, content: Content, legend: Content = None) -> Markup:
    return tag("figure", tag("figcaption", title), svg(_WIDTH, height, title, content), legend)


def _shortened(label: str) -> str:
    return label if len(label) <= _LONGEST_LABEL else label[: _LONGEST_LABEL - 1] + "…"


def _x_ticks(scale: Scale, bottom: float) -> Iterator[Content]:
    for tick in scale.ticks:
        x = scale(tick)
        yield tag("line", x1=x, x2=x, y1=_TOP, y2=bottom, class_="rule" if tick else "axis")
        yield tag("text", f"{tick:g}", x=x, y=bottom + 16, text_anchor="middle")


def interval_chart(title: str, rows: Sequence[Estimate | None], from_zero: bool = False) -> Markup:
    """A row for each estimate: a dot, on a line that spans its interval. None leaves a row empty."""
    estimates = [estimate for estimate in rows if estimate]
    left = 16 + _LETTER_WIDTH * max(len(_shortened(estimate.label)) for estimate in estimates)
    values = [value for estimate in estimates for value in (estimate.value, *(estimate.interval or ()))]
    scale = Scale(values + [0.0] * from_zero, left, _RIGHT)
    bottom = _TOP + _ROW_HEIGHT * len(rows)
    marks = [join(_x_ticks(scale, bottom))]
    for row, estimate in enumerate(rows):
        if estimate is None:
            continue
        label, value, interval, style = estimate
        y = _TOP + _ROW_HEIGHT * (row + 0.5)
        low, high = interval or (value, value)
        span = tag("line", x1=scale(low), x2=scale(high), y1=y, y2=y, class_="stroke")
        dot = tag("circle", cx=scale(value), cy=y, r=4, class_="fill")
        marks.append(tag("text", _shortened(label), x=left - 10, y=y + 4, text_anchor="end", class_="strong"))
        marks.append(tag("g", tag("title", f"{label}: {value:.2f}"), span, dot, class_=style or "c0"))
    return _figure(title, bottom + 24, marks)


def xy_chart(
    title: str,
    series: dict[str, list[Point]],
    kind: Literal["line", "bar", "dots"],
    x_label: str,
    y_label: str,
) -> Markup:
    """Bars, and points whose x is text, stand at even steps in the order in which they first come."""
    points = [point for line in series.values() for point in line]
    y_scale = Scale([point.y for point in points] + [0.0] * (kind == "bar"), _BOTTOM, _TOP)
    xs = list(dict.fromkeys(point.x for point in points))
    numbers = [x for x in xs if not isinstance(x, str)]
    slot = (_RIGHT - _LEFT) / len(xs)
    place: dict[float | str, float]
    if kind == "bar" or len(numbers) < len(xs):
        place = {x: _LEFT + slot * (at + 0.5) for at, x in enumerate(xs)}
        x_axis, extra_height = _category_labels(place, slot)
    else:
        x_scale = Scale(numbers, _LEFT, _RIGHT)
        place = {x: x_scale(x) for x in numbers}
        x_axis, extra_height = join(_x_ticks(x_scale, _BOTTOM)), 0
    height = _HEIGHT + extra_height
    x_title = tag("text", x_label, x=(_LEFT + _RIGHT) / 2, y=height - 8, text_anchor="middle")
    marks = [join(_y_axis(y_scale, y_label)), x_axis, x_title]
    keys = []
    for number, (name, line) in enumerate(series.items()):
        style = f"c{number % _COLOURS}" + " dashed" * (number // _COLOURS % 2)
        shapes = []
        if kind == "line":
            corners = sorted((place[point.x], y_scale(point.y)) for point in line)
            path = " ".join(f"{x:.1f},{y:.1f}" for x, y in corners)
            shapes.append(tag("polyline", points=path, class_="stroke"))
        for point in line:
            x, y = place[point.x], y_scale(point.y)
            hint = tag("title", f"{point.label or format_value(point.x)}, {name}: {format_value(point.y)}")
            if kind == "bar":
                width, zero = 0.8 * slot / len(series), y_scale(0)
                box = {"x": x - 0.4 * slot + number * width, "y": min(y, zero), "height": abs(y - zero)}
                shapes.append(tag("rect", hint, **box, width=0.92 * width, class_="fill"))
            else:
                shapes.append(tag("circle", hint, cx=x, cy=y, r=3.2, class_="fill"))
        marks.append(tag("g", shapes, class_=style))
        keys.append(tag("li", name, class_=style))
    return _figure(title, height, marks, tag("ul", keys, class_="legend") if len(series) > 1 else None)


def _y_axis(scale: Scale, label: str) -> Iterator[Content]:
    for tick in scale.ticks:
        y = scale(tick)
        yield tag("line", x1=_LEFT, x2=_RIGHT, y1=y, y2=y, class_="rule" if tick else "axis")
        yield tag("text", f"{tick:g}", x=_LEFT - 6, y=y + 4, text_anchor="end")
    yield tag("text", label, transform=f"translate(12 {(_TOP + _BOTTOM) // 2}) rotate(-90)", text_anchor="middle")


def _category_labels(place: dict[float | str, float], slot: float) -> tuple[Markup, int]:
    """The labels, and the extra height that they need. Crowded ones are turned, then thinned out."""
    labels = [(_shortened(format_value(name)), x) for name, x in place.items()]
    length = _LETTER_WIDTH * max(len(label) for label, _ in labels)
    if length <= slot:
        return join(tag("text", label, x=x, y=_BOTTOM + 16, text_anchor="middle") for label, x in labels), 0
    turned = (
        tag("text", label, transform=f"translate({x + 4:.0f} {_BOTTOM + 10}) rotate(-65)", text_anchor="end")
        for label, x in labels[:: math.ceil(13 / slot)]
    )
    return join(turned), length - 10
