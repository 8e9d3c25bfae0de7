"""ELAN's annotation files (.eaf)."""

import re
from pathlib import Path
from xml.etree import ElementTree

from l2asr._errors import file_error
from l2asr._formats.textgrid import Interval, Tier


def is_elan(text: str) -> bool:
    return "<ANNOTATION_DOCUMENT" in text[:2000]


def read_elan(path: Path, text: str) -> list[Tier]:
    """The tiers that have times of their own, and those that label another tier's annotations one for one."""
    try:
        if "<!ENTITY" in text:  # ELAN writes none, and they can expand without end
            raise ElementTree.ParseError
        document = ElementTree.fromstring(re.sub(r"^\s*<\?xml.*?\?>", "", text))
        slots = document.iterfind("TIME_ORDER/TIME_SLOT[@TIME_VALUE]")
        times = {slot.get("TIME_SLOT_ID"): int(slot.attrib["TIME_VALUE"]) / 1000 for slot in slots}
    except (ElementTree.ParseError, ValueError) as error:
        line = getattr(error, "position", [None])[0]
        raise file_error(path, line, "this is not a whole ELAN file", "Open it in ELAN and save it again") from None
    spans = {
        annotation.get("ANNOTATION_ID"): (times[first], times[last])
        for annotation in document.iter("ALIGNABLE_ANNOTATION")
        if (first := annotation.get("TIME_SLOT_REF1")) in times and (last := annotation.get("TIME_SLOT_REF2")) in times
    }
    tiers, with_words = [], set()
    for tier in sorted(document.iter("TIER"), key=lambda tier: "PARENT_REF" in tier.attrib):
        name, annotations = tier.get("TIER_ID", ""), tier.findall("ANNOTATION/*")
        keys = [annotation.get("ANNOTATION_REF") or annotation.get("ANNOTATION_ID") for annotation in annotations]
        if not spans.keys() >= set(keys) or len(set(keys)) < len(keys):
            continue  # it divides its parent's annotations, with no times
        texts = [annotation.findtext("ANNOTATION_VALUE") or "" for annotation in annotations]
        intervals = sorted(Interval(*spans[key], label) for key, label in zip(keys, texts, strict=True))
        # Below a tier of words lie their translations and the like; below one of numbers, or of nothing, the words.
        tiers.append(Tier(name, intervals, tier.get("PARTICIPANT", ""), tier.get("PARENT_REF") in with_words))
        if any(re.search(r"[^\W\d]{2}", label) and not re.fullmatch(r"\S*\d", label) for label in texts):
            with_words.add(name)
    return tiers
