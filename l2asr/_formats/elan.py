"""ELAN's annotation files (.eaf)."""

import re
from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path, PurePosixPath
from typing import TypeVar
from urllib.parse import unquote
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from l2asr._errors import file_error
from l2asr._formats.textgrid import Interval, Tier

Span = tuple[float, float]  # in milliseconds
Value = TypeVar("Value")
_MOST_LINKS = 1000


def is_elan(text: str) -> bool:
    return "<ANNOTATION_DOCUMENT" in text[:2000]


def _media_offset(path: Path, document: Element) -> float:
    """Where the annotations' time begins in the recording: the medium of this file's name, or else its sound."""

    def rank(medium: Element) -> tuple[bool, bool]:
        stem = PurePosixPath(unquote(medium.get("MEDIA_URL", "")).replace("\\", "/")).stem
        return stem.casefold() != path.stem.casefold(), not medium.get("MIME_TYPE", "").startswith("audio")

    media = document.findall("HEADER/MEDIA_DESCRIPTOR")
    return float(min(media, key=rank).get("TIME_ORIGIN") or 0) if media else 0


def _spans(document: Element) -> dict[str | None, Span]:
    """Of the annotations. One with no times of its own takes those of its parent, or of its timed neighbours."""
    slots = document.iterfind("TIME_ORDER/TIME_SLOT[@TIME_VALUE]")
    times = {slot.get("TIME_SLOT_ID"): float(slot.attrib["TIME_VALUE"]) for slot in slots}
    links = {
        each.get("ANNOTATION_ID"): (each.get("TIME_SLOT_REF1"), each.get("TIME_SLOT_REF2"))
        for each in document.iter("ALIGNABLE_ANNOTATION")
    }
    later, earlier = dict(links.values()), {last: first for first, last in links.values()}
    spans = {
        name: (start, end)
        for name, (first, last) in links.items()
        if (start := _followed(first, earlier, times)) is not None
        and (end := _followed(last, later, times)) is not None
    }
    parents = {each.get("ANNOTATION_ID"): each.get("ANNOTATION_REF") for each in document.iter("REF_ANNOTATION")}
    return spans | {name: span for name in parents if (span := _followed(name, parents, spans))}


def _followed(
    key: str | None, links: Mapping[str | None, str | None], values: Mapping[str | None, Value]
) -> Value | None:
    """The first value along the links. A damaged file's may run in a circle."""
    for _ in range(_MOST_LINKS):
        if key in values or key not in links:
            break
        key = links[key]
    return values.get(key)


def _has_words(intervals: list[Interval]) -> bool:
    return any(re.search(r"[^\W\d]{2}", text) and not re.fullmatch(r"\S*\d", text) for _, _, text in intervals)


def read_elan(path: Path, text: str) -> list[Tier]:
    """With the recording's times. Annotations that divide a stretch among them, with no times, are joined."""
    try:
        if "<!ENTITY" in text:  # ELAN writes none, and they can expand without end
            raise ElementTree.ParseError
        document = ElementTree.fromstring(re.sub(r"^\s*<\?xml.*?\?>", "", text))
        spans, offset = _spans(document), _media_offset(path, document)
    except (ElementTree.ParseError, ValueError) as error:
        line = getattr(error, "position", [None])[0]
        raise file_error(path, line, "this is not a whole ELAN file", "Open it in ELAN and save it again") from None
    tiers, divided = [], set()
    for tier in sorted(document.iter("TIER"), key=lambda tier: "PARENT_REF" in tier.attrib):
        labels = defaultdict(list)
        for annotation in tier.iterfind("ANNOTATION/*"):
            if span := spans.get(annotation.get("ANNOTATION_ID")):
                labels[span].append(annotation.findtext("ANNOTATION_VALUE") or "")
        intervals = [
            Interval((start + offset) / 1000, (end + offset) / 1000, " ".join(texts))
            for (start, end), texts in sorted(labels.items())
        ]
        tiers.append(Tier(tier.get("TIER_ID", ""), intervals, tier.get("PARTICIPANT", "")))
        if any(len(texts) > 1 for texts in labels.values()):
            divided.add(tiers[-1].name)
    parents = {tier.get("TIER_ID"): tier.get("PARENT_REF") for tier in document.iter("TIER")}
    with_words: dict[str | None, bool] = {tier.name: True for tier in tiers if _has_words(tier.intervals)}
    # Below a tier of words lie their translations and the like; below one of numbers, or of nothing, the words.
    tiers = [tier._replace(depends=bool(_followed(parents.get(tier.name), parents, with_words))) for tier in tiers]
    return [tier for tier in tiers if not (tier.depends and tier.name in divided)]
