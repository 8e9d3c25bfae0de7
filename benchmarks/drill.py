#!/usr/bin/env python3
"""What the tutor's drill says to each of its words, to the other of each pair, and to other words and noise.

    .venv/bin/python benchmarks/drill.py --piper en_US-lessac-medium.onnx --noise FOLDER --every 3

The voices are synthetic, so this shows that the drill works, and nothing about learners.
"""

# ruff: noqa: E402
import argparse
import random
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

from l2asr._jobs.threads import use_one_blas_thread

use_one_blas_thread()

import numpy as np

from l2asr._arrays import Array
from l2asr._formats.audio import Sound, read_sound
from l2asr._recipe.diagnosis.piper import PiperVoice
from l2asr._runtime.model.api import Model
from l2asr._runtime.synthesis.speech import speak
from l2asr._runtime.text.right_pronunciations import right_pronunciations
from l2asr._tutor.drill import listening_to, outcome_of
from l2asr._tutor.minimal_pairs import Pair, all_pairs

RATE, SLOWNESS, NOISE_SECONDS = 16000, 1.15, 2
OUTCOMES = "right", "other", "unsure", "not_heard"


def in_a_quiet_room(samples: Array, rate: int) -> Sound:
    padded = np.pad(samples, rate // 3)
    return Sound((padded + np.random.default_rng(0).normal(0, 15, len(padded))).astype(np.float32), rate, False)


def by_espeak(words: Sequence[str]) -> Iterator[Sound]:
    said = speak(
        "en-us", [{"text": f"{word}.", "rate": 145, "volume": 100, "pitch": 50, "range": 50} for word in words]
    )
    return (in_a_quiet_room(samples, rate) for rate, samples in said)


def by_piper(words: Sequence[str], path: Path, seed: int) -> Iterator[Sound]:
    voice = PiperVoice(path, seed, american=True)
    for text in words:
        phones = [right_pronunciations(word)[0] for word in text.upper().split()]
        yield in_a_quiet_room(voice.say(phones, RATE, SLOWNESS), RATE)


def texts_of(pair: Pair) -> tuple[str, str]:
    return pair.with_lead(pair.say), pair.with_lead(pair.other)


def report(case: str, outcomes: Counter[str]) -> None:
    shares = ", ".join(f"{outcome} {outcomes[outcome] / outcomes.total():.1%}" for outcome in OUTCOMES)
    print(f"{case} ({outcomes.total()}): {shares}")


def try_voice(model: Model, name: str, words: Sequence[str], sounds: Iterator[Sound], pairs: Sequence[Pair]) -> None:
    chance = random.Random(0)
    cases = {case: Counter[str]() for case in ("the due word", "the other word", "a word of another pair")}
    confused = []
    for word, sound in zip(words, sounds, strict=True):
        listening = listening_to(model, sound)
        stranger = chance.choice([pair for pair in pairs if word not in texts_of(pair)])
        cases["a word of another pair"][outcome_of(model, listening, stranger)] += 1
        for pair in (pair for pair in pairs if word in texts_of(pair)):
            outcome = outcome_of(model, listening, pair)
            cases["the due word" if word == texts_of(pair)[0] else "the other word"][outcome] += 1
            confused += [pair.id] * (word == texts_of(pair)[1] and outcome == "right")
    for case, outcomes in cases.items():
        report(f"{name}, {case}", outcomes)
    print(f"{name}, passed with the other word: {' '.join(confused)}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--piper", type=Path, help="an American voice of rhasspy/piper-voices")
    parser.add_argument("--noise", type=Path, help="a folder of .ogg files with no speech")
    parser.add_argument("--seed", type=int, default=2)
    parser.add_argument("--every", type=int, default=1, help="try only every Nth pair")
    options = parser.parse_args()
    chosen = list(dict.fromkeys(frozenset(texts_of(pair)) for pair in all_pairs().values()))[:: options.every]
    model, pairs = Model(), [pair for pair in all_pairs().values() if frozenset(texts_of(pair)) in chosen]
    words = sorted({word for pair in pairs for word in texts_of(pair)})
    if options.piper:
        try_voice(model, "Piper", words, by_piper(words, options.piper, options.seed), pairs)
    try_voice(model, "eSpeak", words, by_espeak(words), pairs)
    if options.noise:
        noises = (
            listening_to(model, read_sound(path, 0, NOISE_SECONDS)) for path in sorted(options.noise.glob("*.ogg"))
        )
        chance = random.Random(0)
        report("noise", Counter(outcome_of(model, noise, pair) for noise in noises for pair in chance.sample(pairs, 3)))


if __name__ == "__main__":
    main()
