"""Intervals and tests. Where there are enough speakers they are the unit, since one's errors are not independent.

Each system is given as its errors by unit (see Reference.by_unit), or as a list of those, one for each seed.
"""

import functools
import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import stdtr

Key = TypeVar("Key")
Trainings: TypeAlias = pd.DataFrame | Sequence[pd.DataFrame]

SIGNIFICANCE_LEVEL = 0.05
RESAMPLES = 2000
LEAST_SPEAKERS = 4
_LEAST_UTTERANCES = 10
_MOST_RESAMPLED_UNITS = 4000  # more are joined to their neighbours, to bound the memory
_SEED = 0
_NO_VARIANCE = 1e-20  # rounding error, in squared points


@dataclass(frozen=True)
class Comparison:
    """A system against another on the same speech. Negative figures mean fewer errors."""

    difference: float  # in points of WER
    relative: float | None  # in per cent of the other's errors; None if it made none
    interval: tuple[float, float] | None  # of the difference; None, like t and p, with too few units
    t: float | None
    p: float | None
    corrected_p: float | None  # for the other comparisons of its family, if it has one

    @property
    def significant(self) -> bool:
        """The test weighs speakers equally and WER weighs words, so they must also agree in sign."""
        if self.corrected_p is None or self.t is None:
            return False
        return self.corrected_p < SIGNIFICANCE_LEVEL and self.t * self.difference > 0


@functools.lru_cache(maxsize=4)
def _draws(count: int, stream: int = _SEED) -> np.ndarray:
    """How often each of so many speakers is in each resample. All systems get the same resamples."""
    return np.random.default_rng(stream).multinomial(count, np.full(count, 1 / count), RESAMPLES).astype(float)


def _is_by_utterance(words: pd.Series) -> bool:
    return words.index.name == "utterance"


def _has_enough_units(words: pd.Series) -> bool:
    return len(words) >= (_LEAST_UTTERANCES if _is_by_utterance(words) else LEAST_SPEAKERS)


def _bootstrap(errors: np.ndarray, words: np.ndarray) -> tuple[float, float]:
    """`errors` is by unit and seed, and both are resampled."""
    starts = np.arange(0, len(words), math.ceil(len(words) / _MOST_RESAMPLED_UNITS))
    errors, words = np.add.reduceat(errors, starts), np.add.reduceat(words, starts)
    speakers, seeds = _draws(len(words)), _draws(errors.shape[1], _SEED + 1) / errors.shape[1]
    rates = 100 * ((speakers @ errors) * seeds).sum(axis=1) / np.maximum(speakers @ words, 1)
    low, high = np.percentile(rates, [2.5, 97.5])
    return float(low), float(high)


def _by_seed(trainings: Trainings, speakers: pd.Index | None = None) -> tuple[np.ndarray, pd.Series]:
    """The errors by speaker and seed, and the speakers' words."""
    tables = [trainings] if isinstance(trainings, pd.DataFrame) else trainings
    speakers = tables[0].index if speakers is None else speakers
    return np.column_stack([table.loc[speakers, "total"] for table in tables]), tables[0].loc[speakers, "words"]


def wer_interval(system: Trainings) -> tuple[float, float] | None:
    """The 95% percentile interval of the mean WER."""
    errors, words = _by_seed(system)
    return _bootstrap(errors, words.to_numpy()) if _has_enough_units(words) else None


def _paired_t_test(differences: np.ndarray) -> tuple[float | None, float | None]:
    """Two-sided, over the speakers' WERs, as in Wang 2017, chapter 6. There is a column for each seed.

    Seeds are a second random effect, crossed with the speakers: what moves all speakers at once adds to the
    variance of the mean, with the degrees of freedom of Satterthwaite 1946.
    """
    speakers, seeds = differences.shape
    if speakers < 2:
        return None, None
    mean, of_speakers, of_seeds = float(differences.mean()), differences.mean(axis=1), differences.mean(axis=0)
    squares = [(seeds * of_speakers.var(ddof=1), speakers - 1)]  # mean squares, with their degrees of freedom
    if seeds > 1:
        freedom = (speakers - 1) * (seeds - 1)
        residual = ((differences - of_speakers[:, None] - of_seeds + mean) ** 2).sum() / freedom
        if (between_seeds := speakers * of_seeds.var(ddof=1)) > residual:
            squares += [(between_seeds, seeds - 1), (-residual, freedom)]
    variance = float(sum(square for square, _ in squares))
    if variance < _NO_VARIANCE:
        return (math.copysign(math.inf, mean), 0.0) if mean else (0.0, 1.0)
    t = mean / math.sqrt(variance / differences.size)
    return t, float(2 * stdtr(variance**2 / sum(square**2 / freedom for square, freedom in squares), -abs(t)))


def compare(system: Trainings, other: Trainings) -> Comparison:
    """Seed by seed. A system that was trained once stands against each training of the other."""
    ours, words = _by_seed(system)
    theirs, _ = _by_seed(other, words.index)
    if (seeds := min(ours.shape[1], theirs.shape[1])) > 1:
        ours, theirs = ours[:, :seeds], theirs[:, :seeds]
    gaps, said = ours - theirs, words.to_numpy()
    extra, overall = float(gaps.sum(axis=0).mean()), float(theirs.sum(axis=0).mean())
    difference, relative = 100 * extra / max(int(said.sum()), 1), 100 * extra / overall if overall else None
    if not _has_enough_units(words):
        return Comparison(difference, relative, None, None, None, None)
    # An utterance's WER is too coarse, so there it is its errors that count (Gillick and Cox 1989).
    t, p = _paired_t_test(gaps if _is_by_utterance(words) else 100 * gaps[said > 0] / said[said > 0, None])
    # Errors are whole numbers. A few that happen to fall evenly have no variance, but are as likely as so many heads.
    p = None if p is None else max(p, min(2.0 ** (1 - float(np.abs(gaps).sum(axis=0).mean())), 1.0))
    return Comparison(difference, relative, _bootstrap(gaps, said), t, p, p)


def corrected(family: Mapping[Key, Comparison]) -> dict[Key, Comparison]:
    """Holm 1979: the chance of any false finding among them all stays within the level."""
    ranked = sorted(
        ((comparison.p, key) for key, comparison in family.items() if comparison.p is not None),
        key=lambda pair: pair[0],
    )
    scaled = itertools.accumulate((min(p * (len(ranked) - rank), 1.0) for rank, (p, _) in enumerate(ranked)), max)
    found = {key: replace(family[key], corrected_p=p) for (_, key), p in zip(ranked, scaled, strict=True)}
    return dict(family) | found


@dataclass(frozen=True)
class Agreement:
    r: float  # Pearson's; 0 where either side never varies
    error: float  # the mean square
    r_interval: tuple[float, float] | None  # at 95%; None with one speaker
    error_interval: tuple[float, float] | None


def agreement(speakers: ArrayLike, right: ArrayLike, found: ArrayLike) -> Agreement:
    x, y = np.asarray(right, float), np.asarray(found, float)
    sums = pd.DataFrame(np.column_stack([x**0, x, y, x * x, y * y, x * y])).groupby(np.asarray(speakers)).sum()
    draws = np.vstack([np.ones(len(sums)), _draws(len(sums))]) @ sums.to_numpy()
    _, x, y, xx, yy, xy = (draws / draws[:, :1]).T
    r, error = (xy - x * y) / np.sqrt(np.maximum((xx - x * x) * (yy - y * y), 1e-18)), xx - 2 * xy + yy

    def interval(values: np.ndarray) -> tuple[float, float] | None:
        low, high = np.percentile(values[1:], [2.5, 97.5])
        return (float(low), float(high)) if len(sums) > 1 else None

    return Agreement(float(r[0]), float(error[0]), interval(r), interval(error))
