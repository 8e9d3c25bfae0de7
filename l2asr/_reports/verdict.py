"""The sentence that says whether the designed phoneme sets helped."""

import re

from l2asr._reports.results import Results, System
from l2asr._reports.statistics import Comparison
from l2asr._reports.tables import format_p, format_wer

_MULTI_SET = "multi_rescored"
_CONTROL = "control"


def verdict(results: Results) -> str | None:
    """The system is chosen on dev alone and judged on test. None before any set has a result."""
    candidates = [
        system
        for name, system in results.systems.items()
        if (name == _MULTI_SET or re.fullmatch(r"set\d+", name)) and system.baseline in results.systems
    ]
    if not candidates:
        return None
    chosen = min(candidates, key=lambda system: system.scores["dev"].errors.total)
    comparison, figures, on_dev = _judge(results, chosen, chosen.baseline)
    if comparison.significant:
        outcome = "helped" if comparison.difference < 0 else "did harm"
    elif comparison.difference < 0:
        outcome = "gave no significant gain"
    else:
        outcome = "did not help"
    corpus = "synthetic speech, which is no evidence about people" if results.synthetic else "corpus"
    caveat = " (so far on dev only, where they were also tuned)" if on_dev else ""
    sentence = (
        f"On this {corpus}, the phoneme sets {outcome}{caveat}: {chosen.name}, the best of them on dev, has {figures}"
    )
    if {_MULTI_SET, _CONTROL} <= results.systems.keys():
        comparison, figures, _ = _judge(results, results.systems[_MULTI_SET], _CONTROL)
        if comparison.difference >= 0:
            outcome = "does not beat"
        else:
            outcome = "beats" if comparison.significant else "is not significantly better than"
        sentence += f"; {_MULTI_SET} {outcome} the same combination of canonical systems, with {figures}"
    return sentence + "."


def _judge(results: Results, system: System, other: str) -> tuple[Comparison, str, bool]:
    """The comparison, its figures in words, and whether dev had to stand in for test."""
    name = "test" if "test" in system.scores and "test" in results.systems[other].scores else "dev"
    comparison = results.compare(system, other, name)
    assert comparison is not None
    ours, theirs = format_wer(system.scores[name]), format_wer(results.systems[other].scores[name])
    p = format_p(comparison)
    test = "p < 0.001" if p.startswith("<") else f"p = {p}" if p else "too few speakers to test"
    return comparison, f"{ours}% WER on {name} against {theirs}% for {other} ({test})", name == "dev"
