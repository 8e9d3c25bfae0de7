"""Interpolation with a model of the mother tongue (Kim 2010, 3.2.2)."""

from pathlib import Path

import numpy as np

from l2asr._arrays import Array
from l2asr._errors import file_error
from l2asr._formats.tables import read_rows
from l2asr._recipe.sums import sum_by
from l2asr._runtime.acoustic.gmm import Mixtures
from l2asr._runtime.graphs.lexicon import Lang

_POOLED_FRAMES = 100.0


def read_substitutes(path: Path, encoding: str, lang: Lang, l1_lang: Lang) -> dict[int, int]:
    """Step 1's knowledge-based map: lines of a phoneme and the mother tongue's phoneme that is said for it."""
    substitutes: dict[int, int] = {}
    for line, phoneme, substitute in read_rows(path, encoding):
        if phoneme.startswith("#"):
            continue
        for name, known in ((phoneme, lang), (substitute, l1_lang)):
            if name not in known.dictionary.speech_phones:
                remedy = "Write a phoneme of the lexicon, then one of the mother tongue's lexicon"
                raise file_error(path, line, f"{name!r} is not a phoneme of {known.directory}", remedy)
        number = l1_lang.phonemes.index(substitute)
        if substitutes.setdefault(lang.phonemes.index(phoneme), number) != number:
            raise file_error(path, line, f"{phoneme} already has another substitute above", "Keep one of them")
    return substitutes


def commonest(confusions: Array) -> dict[int, int]:
    """Step 1's data-driven map: for each row that has counts, its largest column."""
    return {number: int(row.argmax()) for number, row in enumerate(confusions) if row.any()}


def fixed_weight_means(target: Array, mother_tongue: Array, weight: float) -> Array:
    """Kim 2010, eq. 2."""
    return weight * target + (1 - weight) * mother_tongue


def least_squares_weights(target: Mixtures, mother_tongue: Array, moments: Array, phoneme: Array) -> Array:
    """Kim 2010, eq. 4: the weights of the two languages' means, for each phoneme. `phoneme` is by Gaussian.

    b holds the mean of each Gaussian's frames, and Σ the variance of that mean. The equations of all the
    phonemes together, scaled to a hundred frames, are added to each one's own, so that a rare phoneme is safe.
    """
    columns = np.stack([target.means, mother_tongue], axis=2).astype(np.float64)  # A, by Gaussian
    weighed, counts = columns / target.variances[..., None], moments[:, -1]
    left = counts[:, None, None] * np.einsum("gdi,gdj->gij", weighed, columns)
    right = np.einsum("gdi,gd->gi", weighed, moments[:, : target.dim])
    equations = sum_by(phoneme, np.column_stack([left.reshape(-1, 4), right]), phoneme.max() + 1)
    equations += _POOLED_FRAMES * equations.sum(axis=0) / max(counts.sum(), 1)
    # Solved for the change from (1, 0), so that what the frames leave open stays with the target language.
    left, right, unchanged = equations[:, :4].reshape(-1, 2, 2), equations[:, 4:], np.array([1.0, 0.0])
    return unchanged + np.einsum("pij,pj->pi", np.linalg.pinv(left, 1e-10), right - left @ unchanged)
