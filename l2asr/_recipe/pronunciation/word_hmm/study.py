"""Gruhn 2005, figures 3.3 to 3.5, and what other initial models and longer lists would give."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from l2asr._arrays import Array
from l2asr._formats.tables import read_transcripts
from l2asr._formats.versioned import write_json
from l2asr._recipe.decoding.scoring import WORD_PENALTIES
from l2asr._recipe.pronunciation.phone_recognition import PhonemeRecogniser
from l2asr._recipe.pronunciation.word_hmm.lexicon import RECOGNISER_NAME, StatisticalLexicon
from l2asr._recipe.pronunciation.word_hmm.rescoring import (
    ACOUSTIC_WEIGHTS,
    LM_WEIGHTS,
    Candidates,
    best_point,
    draw_candidates,
    error_grids,
)
from l2asr._recipe.pronunciation.word_hmm.training import WordHmmOptions, read_chunks, train
from l2asr._recipe.workflow.step import Step

_AXES = {
    "LM weight": "Figure 3.3: pronunciation and language model scores",
    "iteration": "Figure 3.4: training",
    "acoustic weight": "Figure 3.5: with the acoustic score",
}
_NO_PENALTY = WORD_PENALTIES.index(0)
_LONG_LIST = 100
_FLOORS = (0.5, 0.1, 0.01)

References = Mapping[str, list[str]]
Row = tuple[str, dict[str, float], int]  # what it is, its place on an axis, and its word errors


def _shortened(lists: Sequence[Candidates], count: int) -> list[Candidates]:
    return [
        candidates._replace(sentences=candidates.sentences[:count], first_pass=candidates.first_pass[:count])
        for candidates in lists
    ]


def _figures(grids: Sequence[Array]) -> Iterator[Row]:
    """From each iteration's errors. As in the paper, there is no word penalty."""
    last = grids[-1][:, :, _NO_PENALTY]
    for weight, errors in zip(LM_WEIGHTS, last[:, 0], strict=True):
        yield "figure 3.3", {"LM weight": weight}, errors
    for iteration, grid in enumerate(grids):
        yield "figure 3.4, at the best LM weight", {"iteration": iteration}, grid[:, 0, _NO_PENALTY].min()
    best = last[:, 0].argmin()
    for share, errors in zip(ACOUSTIC_WEIGHTS, last[best], strict=True):
        yield f"figure 3.5, at LM weight {LM_WEIGHTS[best]}", {"acoustic weight": share}, errors


def _tuned(
    name: str, lists: Sequence[Candidates], lexicon: StatisticalLexicon | None, references: References
) -> list[Row]:
    """Weights that are chosen and scored on the same speech flatter; those of the other speakers do not."""
    grids = list(error_grids(lists, lexicon, references).values())
    total = np.sum(grids, axis=0)
    return [
        (f"{name}, all weights tuned", {}, total.flat[best_point(total)]),
        (f"{name}, tuned on the other speakers", {}, sum(grid.flat[best_point(total - grid)] for grid in grids)),
    ]


def write_study(step: Step, chunks: Path, score: Path, dev_data: Path, feats: Path, decoded: Path, name: str) -> None:
    options, count = step.settings.fill(WordHmmOptions, "word_hmm"), step.settings["word_hmm.nbest"]
    quick, references = step.settings["study.quick"], read_transcripts(dev_data / "text")
    counts = [count] if quick else sorted({count, _LONG_LIST})
    drawn = draw_candidates(step, PhonemeRecogniser.read(chunks / RECOGNISER_NAME), feats, decoded, score, counts[-1])
    lexicons = {
        start: [lexicon for lexicon, _ in train(*read_chunks(chunks), replace(options, start=start))]
        for start in ([options.start] if quick else ["lexicon", "pooled"])
    }
    baseline = sum(candidates.errors(references)[0] for candidates in drawn)
    rows: list[Row] = [("first pass", {}, baseline)]
    lists = _shortened(drawn, count)
    rows += _figures(
        [np.sum(list(error_grids(lists, lexicon, references).values()), 0) for lexicon in lexicons[options.start]]
    )
    for floor in () if quick else _FLOORS:
        *_, (lexicon, _) = train(*read_chunks(chunks), replace(options, floor=floor))
        rows += _tuned(f"{count} best, floor {floor}", lists, lexicon, references)
    for size in counts:
        lists = _shortened(drawn, size)
        for start, trained in lexicons.items():
            rows += _tuned(f"{size} best, {start} start", lists, trained[-1], references)
        rows.append(_tuned(f"{size} best, no pronunciation score", lists, None, references)[0])
        rows.append((f"{size} best, oracle", {}, sum(candidates.errors(references).min() for candidates in lists)))
    words = max(1, sum(map(len, references.values())))
    table: list[list[Any]] = [
        [what, *map(place.get, _AXES), round(100 * int(errors) / words, 2)]
        + [round(100 * int(baseline - errors) / max(1, int(baseline)), 1)]
        for what, place, errors in rows
    ]
    study = {
        "title": f"Word HMMs on the system {name} (Gruhn 2005, figures 3.3 to 3.5)",
        "description": f"On dev. The figures rescore the {count} best. An acoustic weight of 1 is the first pass's "
        "balance with the language model. The oracle takes each list's sentence with the fewest errors.",
        "columns": ["rescoring", *_AXES, "WER", "relative gain (%)"],
        "rows": table,
        "plots": [
            {"title": title, "x": axis, "y": ["WER"], "kind": "line", "y_label": "WER (%)"}
            for axis, title in _AXES.items()
        ],
    }
    write_json(step.dir / "study.json", "study", study)
