"""Studies of which set suits which speaker (Wang 2017, chapter 7 and figure 8.3)."""

from typing import Any

import numpy as np

from l2asr._formats.tables import read_table
from l2asr._studies.bench import Bench, Table, plot

_BANDS = ("low", "middle", "high")


def _bands(bench: Bench) -> dict[str, list[str]]:
    """Thirds of the dev speakers by proficiency; none where that is unknown."""
    path = bench.dev_data / "spk2proficiency"
    scores = read_table(path) if path.is_file() else {}
    ranked = sorted(set(scores) & set(bench.speakers.values()), key=lambda name: (float(scores[name]), name))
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
    votes = dict.fromkeys(errors, 0.0)
    for speaker in canonical:
        fewest = min(own[speaker] for own in errors.values())
        tied = [size for size, own in errors.items() if own[speaker] == fewest]
        for size in tied:
            votes[size] += 100 / len(tied) / len(canonical)
    rows = [
        [
            size,
            bench.rate(own),
            *(_reduction(bench.rate(canonical, band), bench.rate(own, band)) for band in bands.values()),
            round(votes[size], 1),
        ]
        for size, own in errors.items()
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
    chosen: dict[str, int] = {}
    for (band, speakers), size in zip(bands.items(), (sizes[0], sizes[len(sizes) // 2], sizes[-1]), strict=False):
        own = bench.errors(bench.results[f"set{size}"])
        chosen |= {speaker: own[speaker] for speaker in speakers}
        rows.append([band, f"set{size}", *(bench.rate(errors, speakers) for errors in (canonical, own, multi))])
    if chosen:
        rows.append(["all", "", *(bench.rate(errors, list(chosen)) for errors in (canonical, chosen, multi))])
    columns = ["proficiency", "set", "canonical", "set by proficiency", "multi_rescored"]
    description = "Figure 8.3: dev WER when the weakest third of the speakers gets the smallest set, and so on."
    description += "" if bands else " This corpus gives no proficiency, so there is nothing to show."
    plots = [plot("WER by proficiency", "proficiency", columns[2:], "bar")] if bands else []
    return Table("A set for each proficiency", description, columns, rows, plots)
