"""The systems of several work directories in one table."""

from collections.abc import Iterator, Sequence

import pandas as pd

from l2asr._formats.text_table import as_text
from l2asr._recipe.reports.results import SET_NAMES, Results
from l2asr._recipe.reports.results_table import results_table
from l2asr._recipe.reports.statistics import compare, corrected
from l2asr._recipe.reports.tables import format_p, format_setting, table_of, unit_notes, written_forms_notes


def side_by_side(runs: Sequence[Results]) -> str:
    labelled = {f"#{number}": run for number, run in enumerate(runs, 1)}
    rows = pd.concat(results_table(run).assign(run=label) for label, run in labelled.items())
    systems = rows.groupby("system", sort=False)["stage"].last().sort_values(kind="stable").index
    blocks = ["\n".join(f"{label}  {run.work} ({run.conditions})" for label, run in labelled.items())]
    for set_name in SET_NAMES:
        if len(set_rows := rows[rows["set"] == set_name]):
            wers = set_rows.pivot(index="system", columns="run", values="wer_mean")
            blocks.append("\n".join(_wer_lines(labelled, set_name, wers.reindex(systems, columns=list(labelled)))))
    if outside := [line for label, run in labelled.items() for line in _outside_tests(label, run)]:
        blocks.append("\n".join(outside))
    if notes := dict.fromkeys(note for run in runs for note in (*unit_notes(run), *written_forms_notes(run))):
        blocks.append("\n".join(notes))
    for models, model_rows in rows.groupby("pretrained", sort=False):
        users = model_rows.drop_duplicates(["system", "run"]).groupby("system", sort=False)["run"].agg(" ".join)
        blocks.append(f"On the pretrained {models}: {', '.join(f'{name} ({where})' for name, where in users.items())}")
    if len(runs) > 1:
        blocks.append(_differing_settings(labelled))
    return "\n\n".join(blocks)


def _outside_tests(label: str, run: Results) -> Iterator[str]:
    for system in run.systems.values():
        for set_name in system.scores if system.is_outside else ():
            if against := run.compare(system, system.baseline, set_name):
                figures = f"{against.difference:+.2f}" + (f", p: {p}" if (p := format_p(against)) else "")
                yield f"{system.name} against {system.baseline} of {label}, on {set_name}: {figures}"


def _same_references(one: Results, other: Results, set_name: str) -> bool:
    ours, theirs = one.references.get(set_name), other.references.get(set_name)
    return bool(ours and theirs and (ours.text, ours.speaker_of) == (theirs.text, theirs.speaker_of))


def _paired_tests(run: Results, first: Results, set_name: str) -> pd.DataFrame:
    """A row for each system that both runs decoded."""
    ours, theirs = run.scores(set_name), first.scores(set_name)
    shared = [system for system in ours if system in theirs and not run.systems[system].is_outside]
    family = {system: compare(ours[system].trainings, theirs[system].trainings) for system in shared}
    cells = {
        system: (f"{comparison.difference:+.2f}", format_p(comparison))
        for system, comparison in corrected(family).items()
    }
    return pd.DataFrame.from_dict(cells, orient="index", columns=["difference", "p"])


def _wer_lines(runs: dict[str, Results], set_name: str, wers: pd.DataFrame) -> Iterator[str]:
    """`wers` has a row for each system and a column for each run."""
    first, *others = runs
    paired = [label for label in others if _same_references(runs[first], runs[label], set_name)]
    columns = []
    for label, run in runs.items():
        columns.append(wers[label].map(lambda wer: "-" if pd.isna(wer) else f"{wer:.2f}"))
        if label in paired:
            columns.append(_paired_tests(run, runs[first], set_name).reindex(wers.index, fill_value=""))
    yield f"WER on {set_name}, in %"
    yield as_text(table_of(pd.concat(columns, axis="columns"), "system"))
    if paired:
        yield f"difference: from {first}, in points; p: paired t-test over speakers and seeds, with Holm's correction"
    for label in others:
        if label not in paired and set_name in runs[label].references and set_name in runs[first].references:
            yield f"{label} has other transcripts or speakers than {first}, so there is no paired test."


def _differing_settings(runs: dict[str, Results]) -> str:
    # As objects, or whole numbers could be cast to floats.
    values = {label: pd.Series(run.settings, dtype=object).map(format_setting) for label, run in runs.items()}
    settings = pd.DataFrame(values).fillna("-").replace("", '""').sort_index()
    differing = settings[settings.nunique(axis="columns") > 1]
    return as_text(table_of(differing, "setting")) if len(differing) else "The settings are the same."
