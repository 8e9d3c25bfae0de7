"""What each step and each stage cost when it was last made."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from l2asr._reports.results import Results
from l2asr._workflow.stamp import read_stamp

WHOLE_STAGE = "total"


class Cost(NamedTuple):
    stage: int
    step: str  # its output directory, or WHOLE_STAGE
    wall_seconds: float
    cpu_seconds: float
    main_peak_mb: int
    job_peak_mb: int  # of the largest single job


def step_costs(results: Results) -> list[Cost]:
    return [
        Cost(entry.stage, entry.out, *(stamp["cost"][name] for name in Cost._fields[2:]))
        for entry in results.entries
        if (stamp := read_stamp(results.work / entry.out))
    ]


def add_costs(costs: Sequence[Cost]) -> Cost:
    """Steps run one after another: their times add up, and the peak is the highest."""
    return Cost(
        costs[-1].stage,
        WHOLE_STAGE,
        round(sum(cost.wall_seconds for cost in costs), 2),
        round(sum(cost.cpu_seconds for cost in costs), 2),
        max(cost.main_peak_mb for cost in costs),
        max(cost.job_peak_mb for cost in costs),
    )


def stage_costs(steps: Sequence[Cost]) -> list[Cost]:
    by_stage = defaultdict(list)
    for cost in steps:
        by_stage[cost.stage].append(cost)
    return [add_costs(by_stage[stage]) for stage in sorted(by_stage)]
