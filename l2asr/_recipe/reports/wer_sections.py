"""The report's sections on WER: by stage, by proficiency and by speaker."""

from collections.abc import Iterator

import pandas as pd

from l2asr._formats.text_table import Table
from l2asr._recipe.reports.charts import Estimate, Point, interval_chart, xy_chart
from l2asr._recipe.reports.markup import Content, Markup, as_html, folded, grid, note, shaded, tag
from l2asr._recipe.reports.reference import pooled
from l2asr._recipe.reports.results import Results
from l2asr._recipe.reports.statistics import RESAMPLES, SIGNIFICANCE_LEVEL, Comparison
from l2asr._recipe.reports.tables import (
    format_change,
    format_interval,
    format_p,
    format_spread,
    format_value,
    format_wer,
    wer_table_notes,
    with_pretrained,
)

_BAND_NAMES = {2: ("lower", "higher"), 3: ("low", "middle", "high")}


def stages_section(results: Results) -> Iterator[Content]:
    if not results.systems:
        return
    repeated = results.seeds > 1
    yield note(
        f"Intervals are 95%, from {RESAMPLES:,} bootstrap resamples of the speakers, and are not corrected for "
        f"their number. Tests are two-sided, and green and red mark p < {SIGNIFICANCE_LEVEL}. "
        "Weights are tuned on dev, so its figures are optimistic."
        + " Seeds are resampled too. The counts of errors, and the later sections, are the first seed's."
        * repeated
    )
    yield from map(note, wer_table_notes(results))
    for name, reference in results.references.items():
        speakers, words = (
            len(set(reference.speaker_of.values())),
            next(iter(results.scores(name).values())).errors.words,
        )
        size = f" speakers: {speakers:,} · utterances: {len(reference.text):,} · words: {words:,}"
        yield tag("h3", name, tag("small", size))
        yield _set_results(results, name)
    yield folded("Tuned weights, notes and the sets that utterances took", as_html(_details(results)))


def _style(comparison: Comparison) -> str:
    if not comparison.significant:
        return "unsure"
    return "better" if comparison.difference < 0 else "worse"


def _set_results(results: Results, name: str) -> Iterator[Content]:
    wers, rows, repeated = [], [], results.seeds > 1
    differences: list[Estimate | None] = []
    for system in results.systems.values():
        if not (score := system.scores.get(name)):
            continue
        wers.append(Estimate(system.name, score.wer, score.interval))
        row = [str(system.stage), system.name, format_wer(score), *[format_spread(score)] * repeated]
        row += [format_interval(score.interval), *map(str, score.errors[:3])]
        if against := results.compare(system, system.baseline, name):
            differences.append(Estimate(system.name, against.difference, against.interval, _style(against)))
            t = "" if against.t is None else f"{against.t:.2f}"
            row += [system.baseline, f"{against.difference:+.2f}", format_interval(against.interval, "+")]
            row += [format_change(against), t, format_p(against)]
        else:
            differences.append(None)  # keeps the two charts' rows level
        rows.append(row)
    header = ["stage", "system", "WER %", *["sd"] * repeated, "interval", "sub", "del", "ins"]
    charts = [interval_chart(f"WER on {name}, %", wers)]
    if any(differences):
        header += ["baseline", "difference", "interval", "change", "t", "p"]
        charts.append(interval_chart("Difference from the baseline, points", differences, from_zero=True))
    yield tag("div", charts, class_="charts")
    yield as_html(with_pretrained(results, Table(header, [row + [""] * (len(header) - len(row)) for row in rows])))


def _details(results: Results) -> Table:
    def listed(values: dict[str, object] | dict[str, float]) -> str:
        return ", ".join(f"{name} = {format_value(value)}" for name, value in values.items())

    rows = []
    for system in results.systems.values():
        taken = [
            f"{name}: " + ", ".join(f"{chosen} × {count}" for chosen, count in score.phoneme_set_counts)
            for name, score in system.scores.items()
            if score.phoneme_set_of
        ]
        rows.append([system.name, listed(system.weights), listed(system.notes), "; ".join(taken)])
    return Table(["system", "weights", "notes", "sets taken"], rows)


def proficiency_bands(proficiency: dict[str, float]) -> list[list[str]]:
    """Up to three bands of speakers, weakest first, as even as keeping equal scores together allows."""
    ranked = sorted(proficiency, key=lambda speaker: (proficiency[speaker], speaker))
    cuts = [at for at in range(1, len(ranked)) if proficiency[ranked[at - 1]] < proficiency[ranked[at]]]
    if len(cuts) > 2:
        first = min(cuts[:-1], key=lambda at: abs(3 * at - len(ranked)))
        cuts = [first, min((at for at in cuts if at > first), key=lambda at: abs(3 * at - 2 * len(ranked)))]
    return [ranked[start:end] for start, end in zip([0, *cuts], [*cuts, len(ranked)], strict=True)]


def proficiency_section(results: Results) -> Iterator[Content]:
    for name, reference in results.references.items():
        known = reference.proficiency
        bands = proficiency_bands(known)
        if len(bands) > 1:
            yield tag("h3", name)
            chart, table = _scatter(results, name, known), _band_table(results, name, known, bands)
            yield tag("div", chart, tag("div", table), class_="charts")


def _scatter(results: Results, name: str, known: dict[str, float]) -> Markup:
    scores = results.scores(name)
    best = results.best_on_dev(scores)
    series = {
        shown: [
            Point(level, float(scores[shown].by_speaker.at[speaker, "wer"]), speaker)
            for speaker, level in known.items()
        ]
        for shown in (best.name, best.baseline)
        if shown in scores
    }
    return xy_chart(f"Each speaker under {best.name}, the best system on dev", series, "dots", "proficiency", "WER %")


def _band_table(results: Results, name: str, known: dict[str, float], bands: list[list[str]]) -> Iterator[Content]:
    wers = {
        system: [pooled(score.by_speaker.loc[band]).wer for band in bands]
        for system, score in results.scores(name).items()
    }
    rows = []
    for system, ours in wers.items():
        theirs = wers.get(results.systems[system].baseline)
        changes = [f" ({wer - theirs[at]:+.1f})" if theirs else "" for at, wer in enumerate(ours)]
        rows.append([system, *(f"{wer:.1f}{change}" for wer, change in zip(ours, changes, strict=True))])
    names = _BAND_NAMES[len(bands)]
    ranges = (
        f"{label}: {format_value(known[band[0]])} to {format_value(known[band[-1]])} (n = {len(band)})"
        for label, band in zip(names, bands, strict=True)
    )
    yield as_html(Table(["system", *names], rows))
    yield note(f"WER %, with the difference from the baseline in brackets. Proficiency {'; '.join(ranges)}.")


def speakers_section(results: Results) -> Iterator[Content]:
    for name, reference in results.references.items():
        scores, levels = results.scores(name), reference.proficiency
        wers = pd.DataFrame({system: score.by_speaker["wer"] for system, score in scores.items()})
        words = next(iter(scores.values())).by_speaker["words"]
        rows = []
        for speaker in sorted(wers.index, key=lambda speaker: (speaker not in levels, levels.get(speaker, 0))):
            facts = [format_value(levels.get(speaker))] * bool(levels) + [str(words[speaker])]
            cells = [tag("td", fact) for fact in facts] + [shaded(f"{wer:.1f}", wer / 100) for wer in wers.loc[speaker]]
            rows.append([tag("th", speaker, scope="row"), cells])
        header = ["speaker", *["proficiency"] * bool(levels), "words", *scores]
        yield tag("h3", name, tag("small", " WER %"))
        yield grid(header, rows, "heat")
