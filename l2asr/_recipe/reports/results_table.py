"""The table of results, with a row for each system and set: exp/results.csv, and `l2asr.read_results`."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path

import pandas as pd

from l2asr._errors import UserError
from l2asr._recipe.reports.results import Results, System, load_work_dir
from l2asr._recipe.reports.word_list import unseen_shares

# In the order of results.csv. Users' scripts count on it, so a new column goes last.
_COLUMN_TYPES = {
    "system": "str",
    "stage": "int64",
    **dict.fromkeys(("set", "lm", "baseline"), "str"),
    "wer": "float64",
    **dict.fromkeys(("errors", "words", "sub", "del", "ins"), "int64"),
    "hyp": "str",
    **dict.fromkeys(("wer_low", "wer_high", "difference", "difference_low", "difference_high", "p"), "float64"),
    "speech": "str",
    "pretrained": "str",
    "seeds": "int64",
    **dict.fromkeys(("wer_mean", "wer_sd", "p_corrected", "unseen_words"), "float64"),
}


def _row(results: Results, system: System, set_name: str, unseen: Mapping[str, float]) -> dict[str, object]:
    """A cell that is left out, or is None, is missing."""
    score = system.scores[set_name]
    row: dict[str, object] = {
        "system": system.name,
        "stage": system.stage,
        "set": set_name,
        "lm": results.lm_of(system),
        "baseline": system.baseline or None,
        "wer": round(score.errors.wer, 2),
        "errors": score.errors.total,
        "words": score.errors.words,
        "sub": score.errors.sub,
        "del": score.errors.dels,
        "ins": score.errors.ins,
        "hyp": score.hyp,
        "speech": "synthetic" if results.synthetic else "real",
        "pretrained": " ".join(system.pretrained) or None,
        "seeds": len(score.trainings),
        "wer_mean": round(score.wer, 2),
        "wer_sd": None if score.spread is None else round(score.spread, 2),
        "unseen_words": unseen.get(set_name),
    }
    row |= _bounds("wer", score.interval)
    if against := results.compare(system, system.baseline, set_name):
        row["difference"] = round(against.difference, 2)
        for name, p in (("p", against.p), ("p_corrected", against.corrected_p)):
            row[name] = None if p is None else float(f"{p:.3g}")
        row |= _bounds("difference", against.interval)
    return row


def _bounds(name: str, interval: tuple[float, float] | None) -> dict[str, float]:
    return {f"{name}_low": round(interval[0], 2), f"{name}_high": round(interval[1], 2)} if interval else {}


def results_table(results: Results) -> pd.DataFrame:
    unseen = {name: round(share, 2) for name, share in unseen_shares(results).items()}
    rows = [_row(results, system, name, unseen) for system in results.systems.values() for name in system.scores]
    return pd.DataFrame(rows, columns=list(_COLUMN_TYPES)).astype(_COLUMN_TYPES)


def read_results(work_dirs: str | os.PathLike[str] | Iterable[str | os.PathLike[str]]) -> pd.DataFrame:
    """Reads the results of one work directory or several into one table.

    Only the systems that a directory's latest run found to be current are read.

    Args:
        work_dirs: The path that a run was given as --work-dir, or an iterable of such paths.

    Returns:
        A table with a row for each work directory, system and set. The columns are `work_dir`, the path as it was
        given, and then those of exp/results.csv, with the same values. A cell that is empty there is NaN here.

    Raises:
        UserError: No path is given, or a path is not a work directory or has no current system.
    """
    paths = [work_dirs] if isinstance(work_dirs, str | os.PathLike) else list(work_dirs)
    if not paths:
        raise UserError("there is no work directory to read. Give a run's --work-dir, or a list of them.")
    tables = [results_table(load_work_dir(Path(path))).assign(work_dir=os.fspath(path)) for path in paths]
    return pd.concat(tables, ignore_index=True)[["work_dir", *_COLUMN_TYPES]]
