"""Each word here is a constant level, so that a recording can be read back without a model."""

import itertools
from collections import Counter

import numpy as np
import pytest
import soundfile

from l2asr import UserError
from l2asr._recipe.features.distortion import distorted
from l2asr._recipe.features.noises import Noises
from l2asr._recipe.tuning.copies import Timed, _share_of
from l2asr._recipe.tuning.splicing import RATE, cut_into_words, in_short_phrases, samples_of, spliced, words_of

LEVELS = {"A": 1, "CAT": 4, "SAT": 16, "HERE": 64, "DOGS": 256, "RUN": 1024}


def phrase_of(words, margin=0.2):
    """A word lasts 0.3 s, and follows a pause of 0.1 s."""
    starts = 0.5 + 0.4 * np.arange(len(words))
    samples = np.zeros(round((starts[-1] + 1) * RATE), np.float32)
    for word, start in zip(words, starts, strict=True):
        samples[round(start * RATE) : round((start + 0.3) * RATE)] = LEVELS[word]
    return cut_into_words(samples, words, np.column_stack([starts, starts + 0.3]), margin), samples


def heard(samples):
    by_level = {round(np.log(level) / np.log(4)): word for word, level in LEVELS.items()}
    levels = np.round(np.log(np.maximum(samples, 0.01)) / np.log(4)).astype(int).tolist()
    return [by_level[level] for level, run in itertools.groupby(levels) if level >= 0 and len(list(run)) > RATE // 5]


def test_the_words_joined_again_are_the_recording_with_its_margins():
    phrase, samples = phrase_of(["A", "CAT", "SAT"])
    assert np.array_equal(samples_of(phrase, faded=False), samples[round(0.3 * RATE) : round(1.8 * RATE)])


def test_every_splice_says_just_its_words_and_all_kinds_occur(rng):
    said, kinds = ["A", "CAT", "SAT", "HERE"], Counter()
    phrase, other = phrase_of(said)[0], phrase_of(["DOGS", "RUN"])[0]
    for _ in range(200):
        words = words_of(edited := spliced(phrase, other, rng))
        assert words and heard(samples_of(edited, faded=True)) == words
        kinds["no article"] += words == said[1:]
        kinds["drill"] += len(words) >= 3 and len(set(words)) == 1
        kinds["restart"] += len(words) > len(said) and set(words) == set(said)
        kinds["borrowed"] += not set(words) <= set(said)
    assert min(kinds.values()) >= 5, kinds


def test_one_word_is_never_spliced_away(rng):
    phrase = phrase_of(["CAT"])[0]
    assert all(set(words_of(spliced(phrase, phrase, rng))) == {"CAT"} for _ in range(50))


def test_a_long_recording_is_divided_between_words_and_loses_none():
    said = list(LEVELS) * 12
    phrases = in_short_phrases(phrase_of(said)[0])
    assert [word for phrase in phrases for word in heard(samples_of(phrase, faded=False))] == said
    assert len(phrases) == 4 and max(len(samples_of(phrase, faded=False)) for phrase in phrases) < 9.5 * RATE


def test_the_copies_go_through_a_large_corpus_in_turn():
    utterances = [Timed(str(number), "s", None, ["A"], np.array([[0, 2.0]])) for number in range(30)]
    parts = [{each.name for each in _share_of(utterances, 20, copy, 0)} for copy in range(4)]
    assert list(map(len, parts)) == [10] * 4 and len(set().union(*parts)) == 30 and parts[3] == parts[0]


def test_recorded_noise_gets_into_the_copies_and_silence_does_no_harm(tmp_path, rng):
    times = np.arange(2 * RATE) / RATE
    soundfile.write(tmp_path / "whistle.wav", 0.5 * np.sin(2 * np.pi * 3000 * times), RATE)
    soundfile.write(tmp_path / "silence.wav", 0 * times, RATE)
    voice = 3000 * np.sin(2 * np.pi * 200 * times[:RATE])

    def whistles(noises):
        spectrum = np.abs(np.fft.rfft(distorted(voice, RATE, rng, noises)[0], RATE))
        assert np.isfinite(spectrum).all()
        return spectrum[2000:4200].max() > 0.04 * spectrum.max()

    assert 5 < sum(whistles(Noises.read(tmp_path)) for _ in range(100)) < 35
    assert not any(whistles(Noises()) for _ in range(30))


def test_a_folder_with_no_noise_is_named(tmp_path):
    with pytest.raises(UserError, match="there is no recording in this folder"):
        Noises.read(tmp_path)
    with pytest.raises(UserError, match="absent: there is no such folder"):
        Noises.read(tmp_path / "absent")
