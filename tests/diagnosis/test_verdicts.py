"""What counts as right, and how the odds of errors become verdicts and habits."""

import numpy as np
import pytest

from l2asr._recipe.diagnosis.calibration import Examples, fit_weights
from l2asr._recipe.diagnosis.minimal_pairs import ALL_CONTRASTS, TAUGHT_CONTRASTS, MinimalPairs, Partner
from l2asr._runtime.diagnosis.cues import Cues
from l2asr._runtime.diagnosis.expectations import TRAITS, Expecter, sound_key
from l2asr._runtime.diagnosis.phones import NUMBER, PHONES
from l2asr._runtime.diagnosis.silent_letters import silent_letters
from l2asr._runtime.diagnosis.suspicions import Suspicion, habit_log_odds, probabilities
from l2asr._runtime.diagnosis.verdicts import THRESHOLDS, judge
from l2asr._runtime.text.right_pronunciations import right_pronunciations


def expected(word, before="", after="", common=()):
    listed = right_pronunciations(word)
    sounds = {sound_key(right_pronunciations(other)[0]) for other in common}
    return Expecter(sounds).expect(word, listed[0], listed, before, after)


@pytest.mark.parametrize(
    ("word", "after", "at", "right"),
    [
        ("WATER", "", 2, {"T", "D"}),  # a flap
        ("ATTACK", "", 1, {"T"}),
        ("BEST", "B", 3, {"T", "D", "-"}),
        ("CAT", "", 2, {"T"}),
        ("TEN", "B", 2, {"N", "M"}),
        ("TEN", "AE1", 2, {"N"}),
        ("HE", "IH1", 0, {"HH"}),
        ("SHIP", "", 1, {"IH"}),
        ("CAUGHT", "", 1, {"AA", "AO"}),
        ("CAR", "", 1, {"AA"}),
    ],
)
def test_natives_variants_are_right_only_where_natives_have_them(word, after, at, right):
    assert {PHONES[n] for n in np.flatnonzero(expected(word, after=after).is_right[2 * at + 1])} == right


def test_the_errors_that_make_another_word_are_known():
    makes_a_word = expected("RIGHT", common=["LIGHT", "BRIGHT", "RYE", "TABLE"]).traits[
        ..., TRAITS.index("another word")
    ]
    assert {(slot, PHONES[n]) for slot, n in np.argwhere(makes_a_word).tolist()} == {(0, "B"), (1, "L"), (5, "-")}


@pytest.mark.parametrize(
    ("word", "silent"),
    [
        ("KNIFE", [(0, "K")]),
        ("ISLAND", [(1, "S")]),
        ("CLIMB", [(4, "B")]),
        ("HOUR", [(0, "HH")]),
        *((word, []) for word in ("BACK", "PHONE", "THINK", "NATION", "KITCHEN", "SNOW", "LETTER", "SING")),
    ],
)
def test_silent_letters(word, silent):
    assert silent_letters(word, right_pronunciations(word)[0]) == silent


def test_minimal_pairs_differ_in_one_slot_and_never_sound_alike():
    pairs = MinimalPairs(["LIGHT", "RIGHT", "WRITE", "BRIGHT", "FIGHT", "LAKE"])
    assert pairs.partners("RIGHT", TAUGHT_CONTRASTS) == [Partner("LIGHT", 1, "L", "R")]
    assert {partner.word for partner in pairs.partners("RIGHT", ALL_CONTRASTS)} == {"LIGHT", "BRIGHT", "FIGHT"}
    assert Partner("RIGHT", 0, "-", "B") in pairs.partners("BRIGHT", ALL_CONTRASTS)


def suspicion(log_odds):
    """Of a word that is only TH, which may be S."""
    due, audible = np.array([0, NUMBER["TH"], 0]), np.full((3, len(PHONES)), -np.inf)
    usual = audible.copy()
    audible[1, NUMBER["S"]], usual[1, NUMBER["S"]] = log_odds, -2
    return Suspicion(
        due, audible, usual, np.zeros(audible.shape), audible > 99, np.zeros(3), np.zeros(3), False, 0, -np.inf
    )


def test_a_habit_settles_a_doubtful_case_either_way():
    doubtful = suspicion(0.0)
    verdicts = [
        judge(doubtful, habit_log_odds([doubtful, *[suspicion(others)] * 30]), THRESHOLDS["normal"]).slots[1]
        for others in (4.0, -8.0)
    ]
    assert [verdict.heard for verdict in verdicts] == ["S", None]
    alone = judge(doubtful, habit_log_odds([]), THRESHOLDS["normal"]).slots[1]
    assert alone.heard is None and verdicts[0].probability > alone.probability > verdicts[1].probability


def test_recordings_that_say_nothing_make_no_habit():
    assert abs(habit_log_odds([suspicion(-2.3)] * 200)).max() < 0.01


def test_the_calibration_finds_the_weights_that_made_the_errors():
    rng, weights = np.random.default_rng(0), np.array([[1.0, -3.0], [2.0, -2.0]])
    values = np.stack([rng.normal(size=(8000, 4)), np.ones((8000, 4))], axis=2).astype(np.float32)
    due = rng.integers(2, size=8000)
    is_right = np.eye(4, dtype=bool)[due]
    chances = probabilities(np.where(is_right, -np.inf, np.einsum("spc,sc->sp", values, weights[due])))
    heard = np.diff(rng.random((8000, 1)) < chances.cumsum(axis=1), prepend=False, axis=1)
    assert fit_weights([(Examples(Cues(due, is_right, values), heard), 1.0)]) == pytest.approx(weights, abs=0.15)
