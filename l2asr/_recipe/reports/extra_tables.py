"""Tables beyond WER, which a step leaves for the terminal, the report and RESULTS.md."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from l2asr._formats.text_table import Table
from l2asr._formats.versioned import read_json, write_json
from l2asr._recipe.reports.results import Results
from l2asr._recipe.workflow.stamp import pretrained_under

_NAME, _KIND = "tables.json", "tables"


class ExtraTable(NamedTuple):
    title: str
    note: str
    table: Table
    brief: Sequence[int] = ()  # the rows that the terminal shows


def write_extra_tables(directory: Path, tables: Sequence[ExtraTable]) -> None:
    write_json(directory / _NAME, _KIND, {"tables": tables})


def extra_tables(results: Results) -> Iterator[ExtraTable]:
    for path in results.files(_NAME):
        pretrained = pretrained_under(path.parent)
        for number, (title, note, table, brief) in enumerate(read_json(path, _KIND)["tables"]):
            rests = f" These figures rest on the pretrained {' and '.join(pretrained)}." if pretrained else ""
            yield ExtraTable(title, note + rests * (number == 0), Table(*table), brief)
