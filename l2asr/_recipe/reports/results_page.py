"""RESULTS.md: the figures of real runs, each with the command that makes them again."""

import os
import platform
import re
import shlex
from collections.abc import Iterator, Sequence
from pathlib import Path

from l2asr._formats.text_table import Table
from l2asr._formats.versioned import read_json
from l2asr._jobs.threads import available_cores
from l2asr._paths import RUN_NAME
from l2asr._recipe.reports.extra_tables import extra_tables
from l2asr._recipe.reports.results import Results
from l2asr._recipe.reports.tables import changed_settings, cost_table, shareable_setting, wer_table, wer_table_notes
from l2asr._recipe.reports.verdict import verdicts

_MARKDOWN_SIGNS = re.compile(r"[\\`*|&$~]|<(?![\d ])|\](?=\()|(?<![^\W_])_|_(?![^\W_])")
_INTRODUCTION = """\
WER is in %. Intervals come from a bootstrap over speakers and seeds, and tests are two-sided.
Weights are tuned on dev. Costs are those of one seed.
`utils/write_results.py` wrote this page from the runs' work directories."""


def results_page(runs: Sequence[Results]) -> str:
    blocks = ["# Results", _INTRODUCTION, *(block for run in runs for block in _run_blocks(run))]
    blocks += ["## Hardware", f"Of the machine that wrote this page: {_escaped(_hardware())}."]
    return "\n\n".join(blocks)


def _escaped(text: str) -> str:
    return _MARKDOWN_SIGNS.sub(r"\\\g<0>", " ".join(text.split()))


def _as_markdown(table: Table) -> str:
    rule = ["---:" if numeric else "---" for numeric in table.numeric]
    lines = [table.header, rule, *table.rows]
    return "\n".join(f"| {' | '.join(map(_escaped, line))} |" for line in lines)


def _run_blocks(results: Results) -> Iterator[str]:
    name = results.work.resolve().name
    yield f"## {_escaped(name)}: {_escaped(results.conditions)}"
    yield f"Language model: `{results.lm}` ({results.lm_meaning})."
    yield _as_markdown(wer_table(results, intervals=True))
    yield from map(_escaped, wer_table_notes(results))
    yield from map(_escaped, verdicts(results))
    for title, note, table, _ in extra_tables(results):
        yield from (f"### {title}", _escaped(note), _as_markdown(table))
    yield "### Cost"
    yield _as_markdown(cost_table(results))
    yield "### To reproduce"
    yield "\n".join(f"    {line}" for line in _command(results, name).splitlines())
    if changed := changed_settings(results.settings):
        yield "With the recipe's own, these settings differ from the defaults:"
        yield _as_markdown(Table(["setting", "value"], [list(item) for item in changed.items()]))


def _command(results: Results, name: str) -> str:
    run = read_json(results.work / RUN_NAME, "run")
    last_stage = max(entry.stage for entry in results.entries)
    start = ["./run.sh", "--recipe", run["recipe"], "--work-dir", f"work/{name}"]
    start += ["--corpus-dir", Path(run["corpus_dir"]).name] if run["corpus_dir"] else []
    parts = [[*start, "--stop-stage", str(last_stage)]]
    parts += [["--set", f"{key}={shareable_setting(key, value)}"] for key, value in sorted(run["settings"].items())]
    has_paths = run["corpus_dir"] or any(key.endswith(("_file", "_dir")) for key in run["settings"])
    hint = "# Paths are cut to their last part: give your own.\n" if has_paths else ""
    return hint + " \\\n  ".join(map(shlex.join, parts))


def _hardware() -> str:
    description = Path("/proc/cpuinfo")
    text = description.read_text(encoding="utf-8", errors="replace") if description.is_file() else ""
    model = re.search(r"^model name\s*: (.+)", text, re.MULTILINE)
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / (1 << 30)
    processor = model[1] if model else platform.machine()
    system = f"{platform.system()}, Python {platform.python_version()}"
    return f"{processor}, {available_cores()} cores, {memory:.0f} GB of memory; {system}"
