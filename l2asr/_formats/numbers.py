"""Numbers as people and spreadsheets write them."""

import math
import re
import unicodedata

_NO_VALUE = {"", "-", "--", "–", "—", "?", "na", "n/a", "#n/a", "nan", "null", "none", "unknown"}


def parse_number(text: str) -> float | None:
    """None for a cell that stands for no value. Raises ValueError(problem, remedy)."""
    plain = unicodedata.normalize("NFKC", text).strip().replace("−", "-")
    if plain.lower() in _NO_VALUE:
        return None
    if re.fullmatch(r"[+-]?[1-9]\d{0,2},\d{3}", plain):
        remedy = f"Write {plain.replace(',', '')} or {plain.replace(',', '.')}"
        raise ValueError(f"the comma in {text!r} could mark thousands or decimals", remedy)
    if re.fullmatch(r"[+-]?(\d+([.,]\d*)?|[.,]\d+)([eE][+-]?\d+)?", plain):
        number = float(plain.replace(",", "."))
        if math.isfinite(number):
            return number
    raise ValueError(f"{text!r} is not a number", "Write one such as 3 or 2.5")
