"""The end of every run: the WER table, exp/results.csv, exp/costs.csv and exp/report.html."""

import textwrap
from pathlib import Path

import pandas as pd

from l2asr._formats.csv_out import write_csv
from l2asr._formats.text_table import Table, as_text
from l2asr._formats.versioned import write_text_whole
from l2asr._recipe.reports.costs import costs_with_totals
from l2asr._recipe.reports.extra_tables import extra_tables
from l2asr._recipe.reports.report import render_report
from l2asr._recipe.reports.results import Results, load_results
from l2asr._recipe.reports.results_table import results_table
from l2asr._recipe.reports.tables import wer_table, wer_table_notes
from l2asr._recipe.reports.verdict import verdicts
from l2asr._recipe.workflow.ledger import Entry
from l2asr._settings import Settings


def summarise_run(work: Path, entries: list[Entry], settings: Settings) -> None:
    results = load_results(work, entries, settings.values)
    exp = work / "exp"
    exp.mkdir(exist_ok=True)
    _write_table(exp / "results.csv", results_table(results))
    _write_table(exp / "costs.csv", costs_with_totals(results))
    if results.systems:
        _print_table(results)
    else:
        print("No systems yet: the first, mono, comes with stage 3.")
    write_text_whole(exp / "report.html", render_report(results))
    print(f"\nTable:  {exp / 'results.csv'}\nReport: {exp / 'report.html'}")


def _print_table(results: Results) -> None:
    print(f"\nWER in % ({results.conditions})\n{as_text(wer_table(results, intervals=False))}")
    for note in wer_table_notes(results):
        print(textwrap.fill(note, 100))
    for paragraph in verdicts(results):
        print(f"\n{textwrap.fill(paragraph, 100)}")
    for title, note, (header, rows), brief in extra_tables(results):
        if brief:
            print(f"\n{title}\n{as_text(Table(header, [rows[at] for at in brief]))}\n{textwrap.fill(note, 100)}")


def _write_table(path: Path, table: pd.DataFrame) -> None:
    """Not with `to_csv`, which would let a spreadsheet run a system's name as a formula."""
    write_csv(path, list(table.columns), table.astype(object).fillna("").to_numpy().tolist())
