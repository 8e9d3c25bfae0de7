"""The end of every run: the WER table, exp/results.csv, exp/costs.csv and exp/report.html."""

import textwrap
from collections.abc import Iterator
from pathlib import Path

from l2asr._formats.csv_out import write_csv
from l2asr._formats.versioned import write_text_whole
from l2asr._reports.costs import Cost, stage_costs, step_costs
from l2asr._reports.report import render_report
from l2asr._reports.results import Results, load_results
from l2asr._reports.tables import as_text, wer_table
from l2asr._reports.verdict import verdict
from l2asr._workflow.ledger import Entry
from l2asr._workflow.settings import Settings

_COLUMNS = [
    *("system", "stage", "set", "lm", "baseline", "wer", "errors", "words", "sub", "del", "ins", "hyp"),
    *("wer_low", "wer_high", "difference", "difference_low", "difference_high", "p", "speech"),
]


def summarise_run(work: Path, entries: list[Entry], settings: Settings) -> None:
    results = load_results(work, entries, settings.values)
    exp = work / "exp"
    exp.mkdir(exist_ok=True)
    write_csv(exp / "results.csv", _COLUMNS, list(_result_rows(results)))
    steps = step_costs(results)
    write_csv(exp / "costs.csv", Cost._fields, sorted(steps + stage_costs(steps), key=lambda cost: cost.stage))
    if results.systems:
        _print_table(results)
    else:
        print("No systems yet: the first, mono, comes with stage 3.")
    write_text_whole(exp / "report.html", render_report(results))
    print(f"\nTable:  {exp / 'results.csv'}\nReport: {exp / 'report.html'}")


def _print_table(results: Results) -> None:
    print(f"\nWER in % ({results.conditions})\n{as_text(wer_table(results, intervals=False))}")
    print("change: in errors, relative to the baseline; p: paired t-test over speakers")
    if sentence := verdict(results):
        print(f"\n{textwrap.fill(sentence, 100)}")


def _rounded(value: float | None) -> float | str:
    return "" if value is None else round(value, 2)


def _result_rows(results: Results) -> Iterator[list[object]]:
    for system in results.systems.values():
        for name, score in system.scores.items():
            errors, against = score.errors, results.compare(system, system.baseline, name)
            yield [
                *(system.name, system.stage, name, results.lm, system.baseline, _rounded(errors.wer)),
                *(errors.total, errors.words, errors.sub, errors.dels, errors.ins, score.hyp),
                *map(_rounded, score.interval or (None, None)),
                _rounded(against.difference if against else None),
                *map(_rounded, (against and against.interval) or (None, None)),
                float(f"{against.p:.3g}") if against and against.p is not None else "",
                "synthetic" if results.synthetic else "real",
            ]
