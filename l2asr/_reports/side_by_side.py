"""The systems of several work directories in one table."""

from collections.abc import Iterator, Sequence

from l2asr._reports.results import SET_NAMES, Results
from l2asr._reports.statistics import compare
from l2asr._reports.tables import Table, as_text, format_p, format_setting, format_wer


def side_by_side(runs: Sequence[Results]) -> str:
    labelled = {f"#{number}": run for number, run in enumerate(runs, 1)}
    blocks = ["\n".join(f"{label}  {run.work} ({run.conditions})" for label, run in labelled.items())]
    for set_name in SET_NAMES:
        if any(set_name in run.references for run in runs):
            blocks.append("\n".join(_wer_lines(labelled, set_name)))
    if len(runs) > 1:
        blocks.append(_differing_settings(labelled))
    return "\n\n".join(blocks)


def _same_references(one: Results, other: Results, set_name: str) -> bool:
    ours, theirs = one.references.get(set_name), other.references.get(set_name)
    return bool(ours and theirs and (ours.text, ours.speaker_of) == (theirs.text, theirs.speaker_of))


def _wer_lines(runs: dict[str, Results], set_name: str) -> Iterator[str]:
    first, *others = runs
    paired = [label for label in others if _same_references(runs[first], runs[label], set_name)]
    header = ["system"]
    for label in runs:
        header += [label, "difference", "p"] if label in paired else [label]
    stages = {name: system.stage for run in runs.values() for name, system in run.systems.items()}
    rows = []
    for name in sorted(stages, key=stages.__getitem__):
        scores = {label: run.systems[name].scores.get(set_name) for label, run in runs.items() if name in run.systems}
        row = [name]
        for label in runs:
            ours, theirs = scores.get(label), scores.get(first)
            row.append(format_wer(ours))
            if label in paired:
                against = compare(ours.by_speaker, theirs.by_speaker) if ours and theirs else None
                row += [f"{against.difference:+.2f}" if against else "", format_p(against)]
        rows.append(row)
    yield f"WER on {set_name}, in %"
    yield as_text(Table(header, rows))
    if paired:
        yield f"difference: from {first}, in points; p: paired t-test over speakers"
    for label in others:
        if label not in paired and set_name in runs[label].references and set_name in runs[first].references:
            yield f"{label} has other transcripts or speakers than {first}, so there is no paired test."


def _differing_settings(runs: dict[str, Results]) -> str:
    rows = []
    for name in sorted({name for run in runs.values() for name in run.settings}):
        values = [format_setting(run.settings.get(name, "-")) or '""' for run in runs.values()]
        if len(set(values)) > 1:
            rows.append([name, *values])
    return as_text(Table(["setting", *runs], rows)) if rows else "The settings are the same."
