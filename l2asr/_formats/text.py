"""The one reader of text files."""

from pathlib import Path


def read_lines(path: Path, encoding: str = "auto") -> list[tuple[int, str]]:
    """The lines that are not blank, each with its number."""
    text = path.read_text(encoding="utf-8-sig" if encoding == "auto" else encoding)
    return [(number, line) for number, line in enumerate(text.split("\n"), 1) if line.strip()]
