"""Times, extra words, pauses and fluency. All but the shared cases are constructed, so their answers are known."""

from dataclasses import replace

import numpy as np
import pytest
import soundfile

import l2asr
from l2asr._formats.audio import Sound
from l2asr._runtime.features.held_voice import held_voice
from l2asr._runtime.features.loudness import measure_loudness, runs
from l2asr._runtime.inputs.readings import Reading
from l2asr._runtime.inputs.sources import Source
from l2asr._runtime.model.assess import assess
from l2asr._runtime.model.encoder_front_end import DiagnosingFrontEnd
from l2asr._runtime.model.fluency import with_hesitations_counted
from l2asr._runtime.model.recogniser import Recogniser
from l2asr._runtime.results.assessment import AssessedWord, Assessment, ExtraWord, Pause
from l2asr._runtime.scorer.listeners import class_of
from l2asr._runtime.scorer.word_placement import place_words

RATE = 16000
LESSON, SOUNDS = "Today we will learn the first lesson.", [(0.55, 1.08), (2.79, 3.67), (5.40, 6.04), (7.79, 8.35)]
LAKE = "We stayed in an old house beside a quiet lake."


def noise(seconds, level):
    return np.random.default_rng(0).normal(0, level, round(seconds * RATE))


def tone(seconds, hertz, level=3000.0):
    phase = 2 * np.pi * hertz * np.arange(round(seconds * RATE)) / RATE
    return level * sum(np.sin(number * phase) / number for number in range(1, 7))


@pytest.fixture(scope="module")
def ready():
    return l2asr.Model()


@pytest.fixture(scope="module")
def lesson(shared):
    return Source("a", "a", shared / "inputs/pause-in-word/a.flac").read(RATE).samples


@pytest.fixture(scope="module")
def lake(shared):
    samples, rate = soundfile.read(shared / "inputs/word-in-pause/a.flac")
    return Sound(samples.astype(np.float32) * 32768, rate, False).at(RATE)[: round(3.6 * RATE)]


def cut(samples, start, end):
    return samples[round(start * RATE) : round(end * RATE)]


@pytest.mark.parametrize("gain", [0.01, 1, 8])
@pytest.mark.parametrize("room", [0, 3, 100])
def test_loudness_finds_made_sounds_and_a_faint_last_consonant(gain, room):
    hiss = np.diff(noise(0.15, 150), 2, prepend=[0, 0])  # 17 dB below the tone, and high
    made = np.concatenate([np.zeros(8000), tone(0.4, 120), hiss, np.zeros(16000), tone(0.3, 150), np.zeros(8000)])
    sounding = measure_loudness(gain * (made + noise(2.85, room)), RATE).at(np.arange(285) / 100).sounding
    assert runs(sounding) / 100 == pytest.approx(np.array([[0.5, 1.05], [2.05, 2.35]]), abs=0.035)


def test_digital_silence_does_not_hide_the_rooms_noise():
    made = np.concatenate([np.zeros(32000), np.pad(tone(0.4, 120), 6400) + noise(1.2, 100)])
    sounding = measure_loudness(made, RATE).at(np.arange(320) / 100).sounding
    assert runs(sounding) / 100 == pytest.approx(np.array([[2.4, 2.8]]), abs=0.035)


def test_a_tight_word_and_noise_alone_have_no_silence():
    for made in (np.append(tone(0.3, 120), tone(0.15, 120, 300)), noise(2, 500), noise(0.01, 500)):
        assert measure_loudness(made, RATE).sounding[0] and measure_loudness(made, RATE).sounding[:-3].all()


def test_only_a_speaking_pitch_is_a_held_voice():
    assert held_voice(np.concatenate([noise(0.2, 30), tone(0.5, 130), noise(0.2, 30)]), RATE) == pytest.approx(
        (0.2, 0.7), abs=0.03
    )
    for other in (tone(0.5, 600), noise(0.5, 3000), np.zeros(8000), noise(0.01, 1)):
        start, end = held_voice(other, RATE)
        assert end - start < 0.1


def posteriors(phones):
    """Of four rows a state."""
    classes = [int(class_of(phone, state)) for phone in phones for state in range(3) for _ in range(4)]
    return np.where(np.eye(13)[classes], 0.0, -8)


@pytest.mark.parametrize(
    ("said", "words", "bounds"),
    [
        ([1, 1, 2], [-1, 0, 1], [0, 12, 24, 36]),
        ([1, 2, 1, 2], [-1, 0, 1], [0, 24, 36, 48]),
        ([1, 4, 4, 2], [0, -1, 1], [0, 12, 36, 48]),
    ],
)
def test_placed_words_leave_out_repeats_and_other_speech(said, words, bounds):
    found = place_words(posteriors(said), [[[1]], [[2]]], np.zeros(12 * len(said), bool))
    assert (found.word.tolist(), found.bounds.tolist()) == (words, bounds)


def test_no_word_is_placed_in_silence_whatever_is_heard_there():
    scores = posteriors([1, 2, 2])
    scores[24:, 1:] -= np.arange(12) / 12
    found = place_words(scores, [[[1]], [[2]]], np.arange(36) // 12 == 1)
    assert (found.word.tolist(), found.bounds.tolist()) == ([0, -1, 1], [0, 12, 24, 36])


def phrases(words):
    return np.array([(words[first].start, words[last].end) for first, last in ((0, 0), (1, 3), (4, 5), (6, 6))])


def test_words_lie_within_a_tenth_of_a_second_of_the_sound(ready, lesson):
    found = ready.assess(lesson, LESSON, sample_rate=RATE)
    for result in (found, ready.align(lesson, LESSON, sample_rate=RATE), ready.transcribe(lesson, sample_rate=RATE)):
        assert phrases(result.words) == pytest.approx(np.array(SOUNDS), abs=0.1)
        for word in (word for word in result.words if word.phones):
            assert [*(p.start for p in word.phones), word.end] == [word.start, *(p.end for p in word.phones)]
    pauses = [edge for pause in found.pauses for edge in (pause.start, pause.end)]
    assert pauses == pytest.approx(np.ravel(SOUNDS)[1:-1], abs=0.1) and not found.extra_words
    assert found.words_per_minute == pytest.approx(60 * 7 / (8.35 - 0.55), rel=0.03)
    assert found.fluency < 6


def test_no_word_lands_in_a_long_pause(ready, shared):
    words = ready.align(shared / "inputs/word-in-pause/a.flac", f"{LAKE} My mother made hot soup for everyone.").words
    assert (words[10].word, words[10].start) == ("MY", pytest.approx(9.45, abs=0.1))


def test_a_clean_reading_with_padded_edges_keeps_its_times_and_loads_no_graph(lesson):
    recogniser, tight = Recogniser.open(None), cut(lesson, 2.79, 6.04)
    recogniser.front_end = DiagnosingFrontEnd(recogniser.bundle.features, 30, (2, 4))
    found = assess(recogniser, Reading(Source("a", "a", Sound(tight, RATE, False)), "we will learn the first"))
    edges = [found.words[0].start, found.words[2].end, found.words[3].start, found.words[4].end]
    assert edges == pytest.approx([0, 0.88, 2.61, 3.25], abs=0.1)
    assert all(0 <= phone.start <= phone.end <= found.duration for word in found.words for phone in word.phones)
    assert not {"searcher", "nbest_plan"} & set(vars(recogniser))


def test_a_repeat_is_named_and_costs_fluency(ready, lake):
    plain = ready.assess(lake, LAKE, sample_rate=RATE)
    found = ready.assess(np.append(cut(lake, 0, 0.7), lake), LAKE, sample_rate=RATE)
    assert not plain.extra_words and not plain.pauses
    assert [(extra.word, extra.kind) for extra in found.extra_words] == [("WE", "repeat"), ("STAYED", "repeat")]
    assert found.extra_words[-1].end - found.extra_words[0].start == pytest.approx(0.7, abs=0.1)
    assert found.completeness == 10 and found.fluency < plain.fluency - 0.5


def test_words_that_the_text_lacks_are_named(ready, lake):
    found = ready.assess(lake, "stayed in an house beside a quiet", sample_rate=RATE)
    assert [(extra.word, extra.kind) for extra in found.extra_words] == [(w, "other") for w in ("WE", "OLD", "LAKE")]


def test_a_made_filler_is_an_extra_word_and_a_burst_of_noise_is_a_pause(ready, lesson):
    made = lesson.copy()
    made[round(1.6 * RATE) :][:8000] += tone(0.5, 110)
    made[round(4.4 * RATE) :][:3200] += noise(0.2, 2000)
    found = ready.assess(made, LESSON, sample_rate=RATE)
    ((kind, *times),) = [(extra.kind, extra.start, extra.end) for extra in found.extra_words]
    assert kind == "filler" and times == pytest.approx([1.6, 2.1], abs=0.1)
    assert phrases(found.words) == pytest.approx(np.array(SOUNDS), abs=0.1) and len(found.pauses) == 4


def paused(text, seconds_after):
    """A made assessment, with a pause after some of its words."""
    words, pauses, time, place = [], [], 0.0, 0
    for number, typed in enumerate(text.split()):
        span = place, place + len(typed.rstrip(",."))
        words.append(AssessedWord(typed, 10, True, (), time, time + 0.3, span=span))
        time, place = time + 0.3, place + len(typed) + 1
        if number in seconds_after:
            pauses.append(Pause(time, time := time + seconds_after[number]))
    return Assessment("a", "a", time, text, 9.5, 9.5, 9.5, 10, 9.5, tuple(words), pauses=tuple(pauses))


def test_fluency_follows_the_experts_guide_and_punctuation_is_free():
    text = "one two three four, five six seven. " * 4
    natural = paused(text, {3: 0.9, 6: 1.8, 10: 0.6, 13: 1.5, 15: 0.4, 20: 1.9})
    assert with_hesitations_counted(natural, text) == natural
    few, many = (
        with_hesitations_counted(paused(text, dict.fromkeys(places, 2)), text)
        for places in ((1, 8, 15), (1, 4, 8, 11, 15, 22))
    )
    assert 6 <= few.fluency < 8 and 4 <= many.fluency < 6 and 8 < many.total < few.total < 9.5 == many.accuracy
    hesitant = replace(natural, extra_words=(ExtraWord("UM", "filler", 1.3, 1.6),))
    assert 8.5 < with_hesitations_counted(hesitant, text).fluency < 9.3
