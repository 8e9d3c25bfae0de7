"""The report's sections on phonemes: the splitting tree, the sets and the confusion matrix."""

import math
from collections.abc import Iterator
from typing import Any

from l2asr._formats.text_table import Table
from l2asr._formats.versioned import read_arrays, read_json
from l2asr._recipe.reports.charts import svg
from l2asr._recipe.reports.markup import Content, Markup, as_html, folded, grid, note, shaded, tag
from l2asr._recipe.reports.results import Results
from l2asr._recipe.reports.tables import format_value

_ROW_HEIGHT, _SPLIT_WIDTH, _TOP, _LETTER_WIDTH = 19, 23, 34, 8
_MOST_HOMOPHONES = 300
_COMMONEST_CONFUSIONS = 10

Design = dict[str, Any]


def _designs(results: Results) -> Iterator[tuple[Markup | None, str, Design]]:
    """Each design with its folder, and with a heading if it is not the only one."""
    paths = list(results.files("sets.json"))
    for path in paths:
        folder = path.parent.relative_to(results.work).as_posix()
        yield tag("h3", folder) if len(paths) > 1 else None, folder, read_json(path, "phoneme sets")


def tree_section(results: Results) -> Iterator[Content]:
    for heading, _, design in _designs(results):
        if not design["tree"]:
            continue
        yield heading
        yield note(
            "Read from the left: the splits are numbered in the order they were made, and the upper branch "
            "is the one that fits the rule. A dashed line cuts the tree at a set: phonemes whose branches "
            "part to the right of it are one phone in that set."
        )
        yield tag("div", _tree(design), class_="scroll", tabindex=0)
        rows = [
            [str(rank), split["group"], " ".join(split["yes"]), " ".join(split["no"])]
            + [format_value(split["gain"]), format_value(split["discrimination"])]
            for rank, split in enumerate(design["tree"], 1)
        ]
        header = ["split", "rule's group", "yes", "no", "gain, nats a frame", "discrimination"]
        yield folded("The splits, with their gains", as_html(Table(header, rows)))


def _tree(design: Design) -> Markup:
    """A dendrogram whose horizontal axis is the order of the splits, so that each set is a straight cut."""
    splits = design["tree"]
    ranks = {frozenset(split["yes"] + split["no"]): rank for rank, split in enumerate(splits, 1)}
    right = _SPLIT_WIDTH * (len(splits) + 1)
    leaves: list[str] = []
    marks: list[Markup] = []

    def draw(members: list[str]) -> tuple[float, float]:
        rank = ranks.get(frozenset(members))
        if rank is None:
            y: float = _TOP + _ROW_HEIGHT * len(leaves)
            leaves.append(" ".join(members))
            marks.append(tag("text", leaves[-1], x=right + 5, y=y + 4, class_="strong"))
            return right, y
        split = splits[rank - 1]
        (yes_x, yes_y), (no_x, no_y) = draw(split["yes"]), draw(split["no"])
        x, y = _SPLIT_WIDTH * rank, (yes_y + no_y) / 2
        marks.insert(0, tag("path", d=f"M{yes_x} {yes_y:.1f}H{x}V{no_y:.1f}H{no_x}", class_="axis"))
        hint = tag("title", f"Is it one of {' '.join(split['rule'])}?")
        number = tag("text", str(rank), x=x, y=y + 3.5, text_anchor="middle")
        marks.append(tag("g", hint, tag("circle", cx=x, cy=y, r=8.5), number, class_="rank"))
        return x, y

    draw(splits[0]["yes"] + splits[0]["no"])
    height = _TOP + _ROW_HEIGHT * len(leaves)
    for at, (name, described) in enumerate(design["sets"].items()):
        x, y = _SPLIT_WIDTH * (described["splits"] + 0.5), 10 + 11 * (at % 2)
        cut = tag("line", x1=x, x2=x, y1=y + 4, y2=height, class_="stroke")
        marks.insert(0, tag("g", cut, tag("text", name, x=x, y=y, text_anchor="middle"), class_="c1 dashed"))
    return svg(right + 16 + _LETTER_WIDTH * max(map(len, leaves)), height, "The splitting tree", marks, "tree")


def sets_section(results: Results) -> Iterator[Content]:
    for heading, folder, design in _designs(results):
        yield heading
        yield _side_by_side(design["sets"])
        yield tag("h3", "Homophones")
        yield note("Word discrimination is the lexicon's distinct pronunciations over its entries, in %.")
        yield as_html(_discrimination(design))
        for name, described in design["sets"].items():
            if groups := described["homophones"]:
                yield folded(f"The homophones that {name} creates", _homophones(groups, f"{folder}/{name}.txt"))


def _side_by_side(sets: dict[str, Any]) -> Iterator[Content]:
    """A row for each family of phonemes that some set joins, directly or through others."""
    families: list[set[str]] = []
    for described in sets.values():
        for members in map(set, described["clusters"].values()):
            joined = members.union(*(family for family in families if family & members))
            families = [family for family in families if not family & members] + [joined]
    rows = []
    for family in sorted(sorted(family) for family in families if len(family) > 1):
        cells = []
        for described in sets.values():
            phones = [
                [tag("span", name, class_="merged" if len(members) > 1 else "alone"), " "]
                for name, members in described["clusters"].items()
                if members[0] in family
            ]
            cells.append(tag("td", phones))
        rows.append(cells)
    if rows:
        yield grid(sets, rows, "sets")
    if alone := sorted(min(family) for family in families if len(family) == 1):
        yield note(f"Merged in no set: {' '.join(alone)}.")


def _discrimination(design: Design) -> Table:
    def percentages(shares: dict[str, float | None]) -> list[str]:
        return ["" if (share := shares[kind]) is None else f"{100 * share:.1f}" for kind in ("equal", "estimated")]

    rows = [
        [
            "canonical",
            str(len(design["phonemes"])),
            "0",
            *percentages(design["canonical_word_discrimination"]),
        ]
    ]
    rows += [
        [name, str(one["size"]), str(len(one["homophones"])), *percentages(one["word_discrimination"])]
        for name, one in design["sets"].items()
    ]
    return Table(["set", "phones", "new groups of homophones", "discrimination", "with word probabilities"], rows)


def _homophones(groups: list[dict[str, Any]], full_list: str) -> Iterator[Content]:
    shown = sorted(groups, key=lambda group: -len(group["words"]))[:_MOST_HOMOPHONES]
    items = (tag("li", " = ".join(group["words"]), title=" ".join(group["phones"])) for group in shown)
    yield tag("ul", items, class_="homophones")
    if len(groups) > len(shown):
        yield note(f"These are the {len(shown)} largest of {len(groups):,} groups; {full_list} has them all.")


def confusions_section(results: Results) -> Iterator[Content]:
    path = next((path for path in results.files("stats.npz") if path.parent.name == "phoneme_stats"), None)
    if path is None:
        return
    arrays = read_arrays(path, "phoneme statistics")
    phonemes, counts = arrays["phonemes"].tolist(), arrays["confusions"]
    if not counts.any():
        return
    rows, confusions = [], []
    for said, row in zip(phonemes, counts, strict=True):
        cells = [tag("th", said, scope="row")]
        for recognised, share in zip(phonemes, (row / (row.sum() or 1)).tolist(), strict=True):
            text = f"{100 * share:.0f}" if share >= 0.015 else ""
            if said == recognised:
                cells.append(tag("td", text, class_="same"))
            elif text:
                cells.append(shaded(text, math.sqrt(2 * share), f"{said} recognised as {recognised}: {share:.1%}"))
                confusions.append((share, f"{said} → {recognised} {share:.0%}"))
            else:
                cells.append(tag("td"))
        rows.append(cells)
    commonest = [text for _, text in sorted(confusions, reverse=True)[:_COMMONEST_CONFUSIONS]]
    yield note(
        "A row is the phoneme in the transcript, and a column the one recognised, in % of the row. "
        "Shares under 1.5% are left blank.",
        f" The largest: {', '.join(commonest)}." if commonest else None,
    )
    yield grid(["", *phonemes], rows, "matrix")
