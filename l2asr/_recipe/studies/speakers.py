"""Studies of which set suits which speaker (Wang 2017, chapter 7 and figure 8.3)."""

from typing import Any

import numpy as np
import pandas as pd

from l2asr._recipe.studies.bench import Bench, Table, plot, pooled_wer

_BANDS = ("low", "middle", "high")


def _bands(bench: Bench) -> dict[str, list[str]]:
    """Thirds of the dev speakers by proficiency; none where that is unknown."""
    levels = bench.reference.proficiency
    ranked = sorted(levels, key=lambda speaker: (levels[speaker], speaker))
    thirds = np.array_split(ranked, len(_BANDS)) if len(ranked) >= len(_BANDS) else []
    return {band: third.tolist() for band, third in zip(_BANDS, thirds, strict=False)}


def _reduction(baseline: float, wer: float) -> float:
    return round(100 * (1 - wer / baseline), 1) if baseline else 0.0


def set_sizes(bench: Bench) -> Table:
    phonemes = len(bench.design().phonemes)
    sizes = [size for size in range(38, 20, -1) if size < phonemes] or bench.sizes
    sizes = sizes[::4] if bench.quick else sizes
    sets = bench.design(sizes=sizes, single_phoneme_rules=True).sets
    errors = {phonemes: bench.errors(bench.system(None))}
    errors |= {size: bench.errors(bench.system(sets[f"set{size}"])) for size in sizes}
    bands, canonical = _bands(bench), errors[phonemes]
    totals = pd.DataFrame({size: set_errors["total"] for size, set_errors in errors.items()})
    is_best = totals.eq(totals.min(axis="columns"), axis="index")
    votes = is_best.mul(100 / is_best.sum(axis="columns") / len(totals), axis="index")  # tied sizes share a speaker
    rows = [
        [
            size,
            pooled_wer(set_errors),
            *(_reduction(pooled_wer(canonical.loc[band]), pooled_wer(set_errors.loc[band])) for band in bands.values()),
            round(sum(votes[size]), 1),
        ]
        for size, set_errors in errors.items()
    ]
    reductions = [f"reduction, {band} proficiency" for band in bands]
    plots = [
        plot("WER by size", "phonemes", ["WER"]),
        plot("Speakers' best size", "phonemes", ["best for"], "bar", "% of speakers"),
    ]
    plots += [plot("Error reduction by proficiency", "phonemes", reductions, y_label="%")] if bands else []
    description = (
        "Figures 7.1 and 7.2: dev WER by the set's size, the relative error reduction in each third of the speakers, "
        "and the % of speakers for whom each size is best. The first row is the canonical set. A speaker has few "
        "words, so their best size is largely chance."
    )
    return Table("Set size and proficiency", description, ["phonemes", "WER", *reductions, "best for"], rows, plots)


def by_proficiency(bench: Bench) -> Table:
    sizes, bands = sorted(set(bench.step.settings["design.sizes"])), _bands(bench)
    canonical, multi = bench.errors(bench.system(None)), bench.errors(bench.results["multi_rescored"])
    rows: list[list[Any]] = []
    chosen = []

    def wers(set_errors: pd.DataFrame) -> list[float]:
        return [pooled_wer(errors.loc[set_errors.index]) for errors in (canonical, set_errors, multi)]

    for (band, speakers), size in zip(bands.items(), (sizes[0], sizes[len(sizes) // 2], sizes[-1]), strict=False):
        chosen.append(bench.errors(bench.results[f"set{size}"]).loc[speakers])
        rows.append([band, f"set{size}", *wers(chosen[-1])])
    if chosen:
        rows.append(["all", "", *wers(pd.concat(chosen))])
    columns = ["proficiency", "set", "canonical", "set by proficiency", "multi_rescored"]
    description = "Figure 8.3: dev WER when the weakest third of the speakers gets the smallest set, and so on."
    description += "" if bands else " This corpus gives no proficiency, so there is nothing to show."
    plots = [plot("WER by proficiency", "proficiency", columns[2:], "bar")] if bands else []
    return Table("A set for each proficiency", description, columns, rows, plots)
