"""Reads the tables that come with the tutor."""

from pathlib import Path


def table_rows(name: str) -> list[list[str]]:
    """The cells of a file in `data`, without its comments."""
    lines = (Path(__file__).with_name("data") / name).read_text(encoding="utf-8").splitlines()
    return [line.split("\t") for line in lines if line and not line.startswith("#")]
