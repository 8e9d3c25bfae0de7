"""The HTML that a run's report is made of."""

from l2asr._formats.markup import Content, Markup, folded, grid, join, note, scrolling, tag
from l2asr._formats.text_table import Table

__all__ = ["Content", "Markup", "as_html", "folded", "grid", "join", "note", "shaded", "tag"]


def as_html(table: Table) -> Markup:
    kinds = ["figure" if numeric else None for numeric in table.numeric]

    def line(name: str, cells: list[str]) -> Markup:
        return tag("tr", (tag(name, cell, class_=kind) for cell, kind in zip(cells, kinds, strict=True)))

    body = tag("tbody", (line("td", row) for row in table.rows))
    return scrolling(tag("table", tag("thead", line("th", table.header)), body))


def shaded(text: str, share: float, title: str | None = None) -> Markup:
    """A cell whose tint grows with a share from 0 to 1."""
    return tag("td", text, style=f"--heat:{min(share, 1):.0%}" if share >= 0.005 else None, title=title)
