"""HTML and SVG in which text is escaped unless this module made it."""

import html
from collections.abc import Iterable


class Markup(str):
    """Text that is already safe to put in a page."""


Content = str | None | Iterable["Content"]


def join(content: Content) -> Markup:
    if isinstance(content, Markup):
        return content
    if isinstance(content, str):
        return Markup(html.escape(content, quote=False))
    return Markup("".join(map(join, content or ())))


def tag(name: str, /, *content: Content, **attributes: str | float | None) -> Markup:
    """`class_` gives `class`, and `aria_label` gives `aria-label`. None leaves an attribute out."""
    start = name
    for key, value in attributes.items():
        if value is not None:
            text = html.escape(value) if isinstance(value, str) else f"{round(value, 1):g}"
            start += f' {key.rstrip("_").replace("_", "-")}="{text}"'
    return Markup(f"<{start}>" if name in ("meta", "input") else f"<{start}>{join(content)}</{name}>")


def note(*content: Content) -> Markup:
    return tag("p", content, class_="note")


def folded(summary: str, *content: Content) -> Markup:
    return tag("details", tag("summary", summary), content)


def scrolling(content: Content) -> Markup:
    """Wide content scrolls in its own box, so that a narrow page does not."""
    return tag("div", content, class_="scroll", tabindex=0)


def grid(header: Iterable[Content], rows: Iterable[Content], kind: str | None = None) -> Markup:
    """A table whose rows are made of finished cells."""
    head = tag("thead", tag("tr", (tag("th", cell, scope="col") for cell in header)))
    return scrolling(tag("table", head, tag("tbody", (tag("tr", row) for row in rows)), class_=kind))
