"""Intervals and tests. The speaker is the unit, since one speaker's errors are not independent."""

import functools
import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtr

from l2asr._reports.wer import Errors, add_errors

SIGNIFICANCE_LEVEL = 0.05
RESAMPLES = 2000
_SEED = 0

BySpeaker = Mapping[str, Errors]


@dataclass(frozen=True)
class Comparison:
    """A system against another on the same speech. Negative figures mean fewer errors."""

    difference: float  # in points of WER
    relative: float | None  # in per cent of the other's errors; None if it made none
    interval: tuple[float, float] | None  # of the difference; None, like t and p, with one speaker
    t: float | None
    p: float | None

    @property
    def significant(self) -> bool:
        """The test weighs speakers equally and WER weighs words, so they must also agree in sign."""
        if self.p is None or self.t is None:
            return False
        return self.p < SIGNIFICANCE_LEVEL and self.t * self.difference > 0


@functools.lru_cache(maxsize=2)
def _draws(num_speakers: int) -> np.ndarray:
    """How often each speaker is in each resample. All systems get the same resamples."""
    chances = np.full(num_speakers, 1 / num_speakers)
    return np.random.default_rng(_SEED).multinomial(num_speakers, chances, RESAMPLES).astype(float)


def _bootstrap(errors: list[int], words: list[int]) -> tuple[float, float] | None:
    if len(words) < 2:
        return None
    draws = _draws(len(words))
    low, high = np.percentile(100 * (draws @ errors) / np.maximum(draws @ words, 1), [2.5, 97.5])
    return float(low), float(high)


def wer_interval(system: BySpeaker) -> tuple[float, float] | None:
    """The 95% percentile interval of the WER."""
    return _bootstrap([one.total for one in system.values()], [one.words for one in system.values()])


def _paired_t_test(differences: list[float]) -> tuple[float | None, float | None]:
    """Two-sided, over the speakers' WERs, as in Wang 2017, chapter 6."""
    if len(differences) < 2:
        return None, None
    mean = float(np.mean(differences))
    standard_error = float(np.std(differences, ddof=1)) / math.sqrt(len(differences))
    if standard_error == 0:
        return (math.copysign(math.inf, mean), 0.0) if mean else (0.0, 1.0)
    t = mean / standard_error
    return t, float(2 * stdtr(len(differences) - 1, -abs(t)))


def compare(system: BySpeaker, other: BySpeaker) -> Comparison:
    pairs = [(errors, other[speaker]) for speaker, errors in system.items()]
    extra = [ours.total - theirs.total for ours, theirs in pairs]
    differences = [ours.wer - theirs.wer for ours, theirs in pairs if ours.words]
    overall = add_errors(other.values())
    t, p = _paired_t_test(differences)
    return Comparison(
        difference=100 * sum(extra) / max(overall.words, 1),
        relative=100 * sum(extra) / overall.total if overall.total else None,
        interval=_bootstrap(extra, [ours.words for ours, _ in pairs]),
        t=t,
        p=p,
    )
