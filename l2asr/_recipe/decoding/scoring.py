"""Chooses the language model weight and word penalty on dev lattices, and writes a system's result."""

import shutil
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from l2asr._arrays import Array
from l2asr._errors import UserError
from l2asr._formats.tables import read_transcripts, write_table
from l2asr._formats.versioned import read_json, write_json
from l2asr._recipe.decoding.decode import DECODING_REPORT, lattice_paths
from l2asr._recipe.reports.wer import count_errors
from l2asr._recipe.workflow.stamp import pretrained_under
from l2asr._recipe.workflow.step import Step
from l2asr._runtime.decoding.graph import WordLabels
from l2asr._runtime.decoding.lattice import best_path, read_lattices
from l2asr._runtime.decoding.sentences import Sentence, describe_sets, word_errors

LM_WEIGHTS = (6, 8, 10, 12, 14, 16, 18, 20, 22, 25, 28, 32, 38, 46)
_HIGH_LM_WEIGHTS = (55, 66, 80, 96, 115)  # for a search whose weight is at least half of them
NETWORK_LM_WEIGHTS = (1.5, 2, 2.5, 3, 3.5, 4, 4.5, 5, 6, 7, 8, 10, 12, 15, 18, 22, 27)  # its scores lie closer together
WORD_PENALTIES = (-1.5, -1.0, -0.5, 0.0, 0.5, 1.0, 1.5, 2.0, 2.5, 3.0, 4.0, 5.5, 7.5)


def _error_grid(
    vocabulary: WordLabels, references: Mapping[str, list[str]], lm_weights: Sequence[float], path: Path
) -> Array:
    errors = np.zeros((len(lm_weights), len(WORD_PENALTIES)))
    for utterance, lattice in read_lattices(path).items():
        is_word = (lattice.word > 0).astype(np.float64)
        for row, lm_weight in enumerate(lm_weights):
            costs = lattice.costs(1 / lm_weight, 0)
            for column, penalty in enumerate(WORD_PENALTIES):
                labels = lattice.word[best_path(lattice, costs + penalty * is_word)]
                errors[row, column] += word_errors(references[utterance], vocabulary.sentence(labels))
    return errors


def with_neighbours(errors: Array) -> Array:
    """Each point of a grid, plus twice the mean around it."""
    windows = sliding_window_view(np.pad(errors, 1, "edge"), (3,) * errors.ndim)
    return errors + 2 * windows.mean(axis=tuple(range(-errors.ndim, 0)))


def _lm_weights(report: Mapping[str, Any]) -> Sequence[float]:
    if report.get("posteriors"):
        return NETWORK_LM_WEIGHTS
    return LM_WEIGHTS + tuple(weight for weight in _HIGH_LM_WEIGHTS if weight <= 2 * report.get("lm_weight", 0))


def tune_weights(step: Step, decoded: Path, references: Mapping[str, list[str]]) -> dict[str, float]:
    """The best point after averaging with its neighbours: on a small dev set, the bare minimum is mostly luck."""
    lm_weights = _lm_weights(read_json(decoded / DECODING_REPORT, "decoding report"))
    grids = step.map(partial(_error_grid, WordLabels.read(decoded), references, lm_weights), lattice_paths(decoded))
    errors = np.sum(list(grids), axis=0)
    smooth = with_neighbours(errors)
    row, column = np.unravel_index(smooth.argmin(), smooth.shape)
    words = max(1, sum(map(len, references.values())))
    weights = {"lm_weight": lm_weights[int(row)], "word_penalty": WORD_PENALTIES[column]}
    step.log(
        f"chose {weights}: dev WER {100 * errors[row, column] / words:.2f}, smoothed {smooth.min() / 0.03 / words:.2f}"
    )
    return weights


def best_sentences(decoded: Path, weights: Mapping[str, float]) -> tuple[dict[str, Sentence], dict[str, str]]:
    """Each utterance's words and, under a graph of several phoneme sets, the sets that they took."""
    vocabulary, sentences, sets = WordLabels.read(decoded), {}, {}
    for path in lattice_paths(decoded):
        for utterance, lattice in read_lattices(path).items():
            labels = lattice.word[best_path(lattice, lattice.costs(1 / weights["lm_weight"], weights["word_penalty"]))]
            sentences[utterance] = vocabulary.sentence(labels)
            sets[utterance] = describe_sets(vocabulary.tags[label] for label in labels)
    return sentences, sets if any(vocabulary.tags) else {}


def write_hypotheses(
    directory: Path, name: str, sentences: Mapping[str, Sentence], sets: Mapping[str, str] | None = None
) -> None:
    write_table(
        directory / f"{name}.txt",
        {utterance: " ".join(words) for utterance, words in sorted(sentences.items())},
    )
    if sets:
        write_table(directory / f"{name}.sets", dict(sorted(sets.items())))


def write_result(directory: Path, system: str, baseline: str, weights: Mapping[str, float], **notes: Any) -> None:
    result = {"system": system, "baseline": baseline, "weights": dict(weights), "notes": notes}
    write_json(directory / "result.json", "result", result)


def choose_best(dev_data: Path, results: Sequence[Path], system: str, baseline: str, step: Step) -> str:
    """Of systems that tie, the earliest, which is the simplest."""
    if not results:
        raise UserError("there is nothing to choose from. Give --result DIR for each system.")
    references = read_transcripts(dev_data / "text")

    def errors(result: Path) -> int:
        hypotheses = read_transcripts(result / "dev.txt")
        return sum(count_errors(words, hypotheses.get(name, [])).total for name, words in references.items())

    chosen = min(results, key=errors)
    for name in ("dev.txt", "test.txt", "dev.sets", "test.sets"):
        if (chosen / name).is_file():
            shutil.copyfile(chosen / name, step.dir / name)
    described = read_json(chosen / "result.json", "result")
    write_result(
        step.dir, system, baseline, described["weights"], **described["notes"] | {"chosen": described["system"]}
    )
    step.pretrained = set(pretrained_under(chosen))
    return described["system"]


def tuned_errors(step: Step, lattices: Path, references: Mapping[str, list[str]]) -> tuple[int, dict[str, float]]:
    """With the weights that suit these very lattices best, so it is for dev only."""
    weights = tune_weights(step, lattices, references)
    sentences, _ = best_sentences(lattices, weights)
    return sum(word_errors(words, sentences.get(utterance, ())) for utterance, words in references.items()), weights


def search_advice(lattices: Path, tuned_weight: float, section: str) -> str:
    """Empty, unless the search's weight is so far below the tuned one that it has pruned the best paths."""
    searched = read_json(lattices / DECODING_REPORT, "decoding report").get("lm_weight", tuned_weight)
    if tuned_weight <= 2 * searched:
        return ""
    return (
        f"warning: dev prefers an LM weight of {tuned_weight:g}, but the search used {searched:g}. The search errors "
        f"will flatter the sets. Run again with --stage 4 --set {section}.lm_weight={tuned_weight:g}"
    )
