"""What each step and each stage cost when it was last made."""

import pandas as pd

from l2asr._recipe.reports.results import Results
from l2asr._recipe.workflow.stamp import read_stamp

# Steps run one after another: their times add up, and the peak is the highest. A job's is of the largest single one.
_TOTALS = {"wall_seconds": "sum", "cpu_seconds": "sum", "main_peak_mb": "max", "job_peak_mb": "max"}


def step_costs(results: Results) -> pd.DataFrame:
    """A row for each step, which is named by its output directory."""
    rows = [
        {"stage": entry.stage, "step": entry.out} | stamp["cost"]
        for entry in results.entries
        if (stamp := read_stamp(results.work / entry.out))
    ]
    return pd.DataFrame(rows, columns=["stage", "step", *_TOTALS])


def stage_costs(steps: pd.DataFrame) -> pd.DataFrame:
    return steps.groupby("stage", as_index=False).agg(_TOTALS).round(2)


def costs_with_totals(results: Results) -> pd.DataFrame:
    """Each stage's steps, and then its `total`."""
    steps = step_costs(results)
    return pd.concat([steps, stage_costs(steps).assign(step="total")]).sort_values("stage", kind="stable")
