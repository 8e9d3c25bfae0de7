import itertools
import random

import numpy as np
import pytest
from scipy.stats import ttest_rel

from l2asr._reports.reference import speaker_table
from l2asr._reports.statistics import compare, wer_interval
from l2asr._reports.wer import Errors
from l2asr._reports.wer_sections import proficiency_bands


def speakers(errors, words):
    counts = [Errors(sub=wrong, words=said) for wrong, said in zip(errors, words, strict=True)]
    return speaker_table(counts, [f"s{at}" for at in range(len(words))])


@pytest.mark.parametrize("seed", range(5))
def test_the_t_test_equals_scipys(seed):
    rng = random.Random(seed)
    words = [rng.randint(50, 200) for _ in range(20)]
    ours, theirs = ([rng.randint(0, 50) for _ in words] for _ in range(2))
    found = compare(speakers(ours, words), speakers(theirs, words))
    expected = ttest_rel(np.divide(ours, words), np.divide(theirs, words))
    assert (found.t, found.p) == pytest.approx((expected.statistic, expected.pvalue))
    assert found.relative == pytest.approx(100 * (sum(ours) / sum(theirs) - 1))


def test_the_interval_is_near_that_of_all_possible_resamples():
    errors, words = np.array([5, 30, 12, 44, 20]), np.array([50, 90, 70, 100, 120])
    draws = np.array(list(itertools.product(range(5), repeat=5)))
    wers = 100 * errors[draws].sum(1) / words[draws].sum(1)
    low, high = wer_interval(speakers(errors, words))
    assert np.percentile(wers, 1.5) <= low <= np.percentile(wers, 3.5)
    assert np.percentile(wers, 96.5) <= high <= np.percentile(wers, 98.5)


def test_the_difference_is_resampled_in_pairs():
    found = compare(speakers([1, 40, 80], [100] * 3), speakers([3, 42, 82], [100] * 3))
    assert found.interval == pytest.approx((-2, -2)) and found.significant


def test_systems_are_paired_by_speaker_and_not_by_position():
    ours, theirs = speakers([1, 40, 80], [100] * 3), speakers([3, 42, 82], [100] * 3)
    assert compare(ours, theirs[::-1]).interval == pytest.approx((-2, -2))


def test_degenerate_comparisons():
    same, alone = speakers([0, 0, 0], [10, 10, 0]), speakers([1], [10])
    assert (compare(same, same).p, compare(same, same).relative) == (1, None)
    assert wer_interval(alone) is None and compare(alone, speakers([9], [10])).p is None


def test_a_gain_from_one_talkative_speaker_is_not_significant_when_the_rest_lose():
    words = [1000] + [10] * 9
    found = compare(speakers([100] + [5] * 9, words), speakers([150] + [2] * 9, words))
    assert found.difference < 0 and found.p < 0.05 and not found.significant


@pytest.mark.parametrize(
    ("scores", "sizes"),
    [(range(9), [3, 3, 3]), ([1, 1, 1, 1, 1, 1, 2, 3, 4], [6, 1, 2]), ([1, 2, 2], [1, 2]), ([3, 3], [2])],
)
def test_bands_keep_equal_scores_together(scores, sizes):
    bands = proficiency_bands({f"s{at}": score for at, score in enumerate(scores)})
    assert list(map(len, bands)) == sizes and bands[0][0] == "s0"
