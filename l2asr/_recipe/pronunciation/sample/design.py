"""Writes the candidate sets for a sample, and the table of contrasts that explains them."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from l2asr._formats.csv_out import write_csv
from l2asr._formats.lexicon import Entry
from l2asr._formats.phoneme_sets import write_phoneme_set
from l2asr._formats.text_table import Table, as_text
from l2asr._formats.versioned import write_json
from l2asr._recipe.pronunciation.sample.contrasts import read_contrasts
from l2asr._recipe.pronunciation.sample.merging import (
    MergeOptions,
    candidate_sets,
    find_merges,
    forecast,
    mismatch,
    pairs_by_loss,
)
from l2asr._recipe.workflow.step import Step
from phoneme_set._discrimination import homophones_created

_COLUMNS = ["contrast", "% lost in training", "% lost in the sample", "merged"]
_TOLD_ROWS, _REPORTED_ROWS = 10, 20
_MEANING = "How often one phoneme's model fits better where the other is due. 100% is a pair that is said alike. "


def design_for_sample(step: Step, contrasts: Path, lexicon: Sequence[Entry], dev_error_rate: float) -> bool:
    """Returns whether there is anything to merge."""
    (phonemes, training, sample), options = read_contrasts(contrasts), step.settings.fill(MergeOptions, "sample")
    merges = find_merges(training, sample, options)
    entries = [entry for entry in lexicon if any(phone in phonemes for phone in entry.phones)]
    for candidate in candidate_sets(phonemes, merges, options.candidates):
        write_phoneme_set(step.dir / f"set{len(candidate)}.txt", candidate, (), homophones_created(candidate, entries))
    losses, share = (100 * training.loss, 100 * sample.loss), mismatch(training, sample, merges)
    rows: list[list[Any]] = [
        [f"{phonemes[pair[0]]} {phonemes[pair[1]]}", *(round(loss[pair]) for loss in losses), "yes" * (pair in merges)]
        for pair in dict.fromkeys([*merges, *pairs_by_loss(sample)])
    ]
    write_csv(step.dir / "contrasts.csv", _COLUMNS, rows)
    outlook = forecast(share, dev_error_rate, len(merges), round(sample.tokens.sum()))
    named = [[phonemes[first], phonemes[second]] for first, second in merges]
    write_json(step.dir / "forecast.json", "forecast", {"merges": named, "mismatch": round(share, 4), "text": outlook})
    table = {"title": "Contrasts in the sample", "description": _MEANING + outlook, "columns": _COLUMNS}
    write_json(step.dir / "study.json", "study", table | {"rows": rows[:_REPORTED_ROWS]})
    told = [list(map(str, row)) for row in rows[: max(_TOLD_ROWS, len(merges))]]
    for line in [*as_text(Table(_COLUMNS, told)).splitlines(), outlook]:
        step.tell(line)
    return bool(merges)
