import itertools
import random

import numpy as np
import pandas as pd
import pytest
from scipy.stats import ttest_rel

from l2asr._recipe.reports.reference import Reference, speaker_table
from l2asr._recipe.reports.statistics import Comparison, compare, corrected, wer_interval
from l2asr._recipe.reports.wer import Errors
from l2asr._recipe.reports.wer_sections import proficiency_bands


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


def test_seeds_that_agree_add_nothing_and_those_that_differ_are_the_unit():
    words, theirs, ours = [100] * 6, speakers([50] * 6, [100] * 6), [40, 45, 47, 41, 52, 44]
    alone, thrice = compare(speakers(ours, words), theirs), compare([speakers(ours, words)] * 3, [theirs] * 3)
    assert (thrice.t, thrice.p, *thrice.interval) == pytest.approx((alone.t, alone.p, *alone.interval))
    # Where all speakers move together, it is the t-test over the seeds.
    shifted = compare([speakers([errors] * 6, words) for errors in (44, 47, 49)], theirs)
    assert (shifted.t, shifted.p) == pytest.approx(tuple(ttest_rel([44, 47, 49], [50] * 3)))


def test_the_test_keeps_its_level_where_trainings_vary():
    rng, words, alarms = np.random.default_rng(0), [1000] * 25, np.zeros(2)
    for _ in range(100):
        trainings = 500 + rng.normal(0, 8, (2, 3, 1)) + rng.normal(0, 15, (2, 1, 25)) + rng.normal(0, 15, (2, 3, 25))
        ours, theirs = ([pd.DataFrame({"total": errors, "words": words}) for errors in system] for system in trainings)
        alarms += compare(ours, theirs).significant, compare(ours[0], theirs[0]).significant
    assert alarms[0] <= 12 and alarms[1] >= 25


def test_holms_correction_by_hand():
    family = {
        name: Comparison(-1, None, None, -1, p, p)
        for name, p in zip("abcde", (0.04, 0.01, 0.03, 0.6, None), strict=True)
    }
    assert [comparison.corrected_p for comparison in corrected(family).values()] == pytest.approx(
        [0.09, 0.04, 0.09, 0.6, None]
    )


def test_the_interval_is_near_that_of_all_possible_resamples():
    errors, words = np.array([5, 30, 12, 44, 20]), np.array([50, 90, 70, 100, 120])
    draws = np.array(list(itertools.product(range(5), repeat=5)))
    wers = 100 * errors[draws].sum(1) / words[draws].sum(1)
    low, high = wer_interval(speakers(errors, words))
    assert np.percentile(wers, 1.5) <= low <= np.percentile(wers, 3.5)
    assert np.percentile(wers, 96.5) <= high <= np.percentile(wers, 98.5)


def test_the_difference_is_resampled_in_pairs():
    found = compare(speakers([1, 40, 80, 9], [100] * 4), speakers([3, 42, 82, 11], [100] * 4))
    assert found.interval == pytest.approx((-2, -2)) and found.significant


def test_systems_are_paired_by_speaker_and_not_by_position():
    ours, theirs = speakers([1, 40, 80, 9], [100] * 4), speakers([3, 42, 82, 11], [100] * 4)
    assert compare(ours, theirs[::-1]).interval == pytest.approx((-2, -2))


def test_degenerate_comparisons():
    same, alone = speakers([0, 0, 0, 0], [10, 10, 10, 0]), speakers([1], [10])
    assert (compare(same, same).p, compare(same, same).relative) == (1, None)
    assert wer_interval(alone) is None and compare(alone, speakers([9], [10])).p is None


def test_a_few_errors_that_fall_evenly_are_no_finding():
    assert compare(speakers([5] * 4, [100, 101, 102, 103]), speakers([6] * 4, [100, 101, 102, 103])).p == 2 / 2**4
    assert compare(speakers([5, 5], [100, 116]), speakers([6, 6], [100, 116])).p is None


def test_with_few_speakers_the_utterances_errors_are_tested():
    rng = np.random.default_rng(0)
    said = {f"u{at:02}": ["A"] * rng.integers(4, 12) for at in range(30)}
    reference = Reference(said, {name: f"s{at % 2}" for at, name in enumerate(said)}, {})
    dropped = rng.integers(0, 4, (2, len(said)))
    ours, theirs = (
        reference.by_unit(reference.align({name: said[name][count:] for name, count in zip(said, counts, strict=True)}))
        for counts in dropped
    )
    assert compare(ours, theirs).p == pytest.approx(ttest_rel(*dropped).pvalue)
    assert compare(ours[:9], theirs[:9]).p is None and wer_interval(ours[:9]) is None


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
