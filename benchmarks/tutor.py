#!/usr/bin/env python3
"""The tutor on real speech: constructed tests of its hearing, and its speed.

    .venv/bin/python benchmarks/tutor.py hearing work/speechocean762/data/test --every 2
    .venv/bin/python benchmarks/tutor.py speed work/speechocean762/data/test --every 20

The recordings are of read sentences, not of answers to a tutor. Each is given a made lesson: its transcript as the
right answer, among ten near misses. Measure speed on an idle machine.
"""

import argparse
import io
import json
import random
import re
import subprocess
import sys
import tempfile
import time
import urllib.request
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from l2asr._jobs.threads import available_cores, use_one_blas_thread

use_one_blas_thread()

import numpy as np
import pandas as pd
import soundfile

from l2asr._arrays import Array
from l2asr._errors import UserError
from l2asr._formats.audio import Sound
from l2asr._formats.tables import read_transcripts
from l2asr._formats.turns import Turn
from l2asr._jobs.workers import Workers
from l2asr._recipe.corpus.recordings import Recording, read_recordings
from l2asr._runtime.decoding.sentences import Sentence
from l2asr._runtime.inputs.lesson import Expression, Prompt, write_lesson
from l2asr._runtime.inputs.sources import Source
from l2asr._runtime.model.align import align
from l2asr._runtime.model.hearing import Hearing
from l2asr._runtime.model.recogniser import Recogniser
from l2asr._tutor.judging import WEIGHTS, Judge, Weights, hear
from l2asr._tutor.near_misses import near_misses

_RATE, _NEAR_MISSES, _LEARNERS = 16000, 10, 30
_KINDS = "article", "plural", "tense", "preposition"

Utterance = tuple[Recording, Sentence]


def ten_near_misses(recogniser: Recogniser, words: Sentence) -> list[Sentence]:
    """The four kinds in turn, and added words only where those run out. None sounds just like the sentence."""

    def sounds(word: str) -> set[tuple[str, ...]]:
        return {entry.canonical for entry in recogniser.canonical.spoken([word])}

    def differs(other: Sentence) -> bool:
        return len(other) != len(words) or any(not sounds(a) & sounds(b) for a, b in zip(words, other, strict=True))

    misses = [(sentence, kind) for sentence, kind in near_misses(words).items() if differs(sentence)]
    random.Random(" ".join(words)).shuffle(misses)
    turns = {sentence: sum(kind == other for _, other in misses[:at]) for at, (sentence, kind) in enumerate(misses)}
    return [sentence for sentence, _ in sorted(misses, key=lambda miss: (miss[1] not in _KINDS, turns[miss[0]]))][
        :_NEAR_MISSES
    ]


def expressions(right: list[Sentence], wrong: list[Sentence]) -> list[Expression]:
    """In sorted order, so that no tie favours the right one."""
    return sorted(
        Expression(" ".join(sentence), sentence, 5 if sentence in right else 3, "") for sentence in right + wrong
    )


def judge_of(recogniser: Recogniser, samples: Array) -> Judge | None:
    hearing = Hearing(recogniser, Sound(samples, _RATE, False))
    return None if hearing.is_silent else Judge(hearing)


def without_an_article(recogniser: Recogniser, samples: Array, words: Sentence) -> tuple[Array, Sentence] | None:
    """A real ungrammatical answer is not to be had, so this one is spliced."""
    if (at := next((at for at, word in enumerate(words) if word in ("A", "AN", "THE")), None)) is None:
        return None
    try:
        word = align(recogniser, Source("", "", Sound(samples, _RATE, False)), [Turn(" ".join(words))]).words[at]
    except UserError:
        return None
    return np.delete(samples, slice(round(word.start * _RATE), round(word.end * _RATE))), words[:at] + words[at + 1 :]


def outcomes(
    recogniser: Recogniser, utterance: Utterance, others: list[Sentence], settings: list[Weights]
) -> Iterator[tuple[Weights, str, bool]]:
    samples, words = utterance[0].samples(_RATE), utterance[1]
    misses, judge, spliced = (
        ten_near_misses(recogniser, words),
        judge_of(recogniser, samples),
        without_an_article(recogniser, samples, words),
    )
    spliced_judge = spliced and judge_of(recogniser, spliced[0])
    for weights in settings:

        def heard(listener: Judge | None, stored: list[Sentence], weights: Weights = weights) -> Sentence:
            return hear(listener, expressions([], stored), True, weights) if listener else ()

        if len(misses) == _NEAR_MISSES:
            stored = sorted([words, *misses])
            chosen = judge and stored[judge.costs(stored, weights.decoder).argmin()]
            yield weights, "among ten near misses, what was said ranks first", chosen == words
            yield weights, "and is the tutor's answer", heard(judge, stored) == words
            yield weights, "not stored, it is taken for one of its near misses", heard(judge, misses) in misses
        yield weights, "not stored, it is taken for one of ten other sentences", heard(judge, others) in others
        if spliced:
            both = heard(spliced_judge, [words, spliced[1]])
            yield weights, "an article cut out, stored as wrong, is heard as right", both == words
            yield weights, "an article cut out, not stored, is heard as right", heard(spliced_judge, [words]) == words


def _outcomes(recogniser: Recogniser, task: tuple[Utterance, list[Sentence]]) -> list[tuple[str, bool]]:
    return [outcome[1:] for outcome in outcomes(recogniser, *task, [WEIGHTS])]


def with_other_sentences(utterances: list[Utterance]) -> list[tuple[Utterance, list[Sentence]]]:
    rng, sentences = random.Random(0), sorted({words for _, words in utterances})
    return [
        (utterance, [other for other in rng.sample(sentences, 11) if other != utterance[1]][:10])
        for utterance in utterances
    ]


def hearing(args: argparse.Namespace, utterances: list[Utterance]) -> None:
    with Workers(Recogniser.open(args.model), args.nj) as workers:
        found = workers.map(_outcomes, with_other_sentences(utterances))
        table = pd.DataFrame([row for rows in found for row in rows], columns=["test", "yes"])
    print("Constructed tests, on real speech")
    for test, trials in table.groupby("test", sort=False):
        print(f"{test}: {trials['yes'].mean():.1%} of {len(trials)}")


def speed(args: argparse.Namespace, utterances: list[Utterance]) -> None:
    """Through the real server: one answer at a time, and then a class at once."""
    recogniser, uploads = Recogniser.open(args.model), []
    for recording, _ in utterances:
        soundfile.write(buffer := io.BytesIO(), recording.samples(_RATE) / 32768, _RATE, "PCM_16", format="WAV")
        uploads.append(buffer.getvalue())
    prompts = [
        Prompt("made", str(number), {}, Path(), 0, expressions([words], ten_near_misses(recogniser, words)))
        for number, (_, words) in enumerate(utterances)
    ]
    with tempfile.TemporaryDirectory() as folder:
        write_lesson(lesson := Path(folder, "lesson.csv"), prompts)
        start = [sys.executable, "-m", "l2asr", "tutor", "--port=0", f"--lesson={lesson}", f"--nj={args.nj}"]
        with subprocess.Popen(
            start + [f"--model={args.model}"] * bool(args.model), stdout=subprocess.PIPE, text=True
        ) as server:
            try:
                assert server.stdout
                _time_answers(re.findall(r"http\S+", server.stdout.readline())[0], uploads)
            finally:
                server.terminate()


def _time_answers(address: str, uploads: list[bytes]) -> None:
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))

    def answer(number: int) -> tuple[object, float]:
        started = time.perf_counter()
        with opener.open(f"{address}api/answers/{number}", uploads[number]) as response:
            return json.load(response), time.perf_counter() - started

    replies, waits = zip(*map(answer, range(len(uploads))), strict=True)
    seconds = [soundfile.info(io.BytesIO(upload)).duration for upload in uploads]
    shares = np.divide(waits, seconds)
    print(f"{len(uploads)} answers take {sum(waits) / sum(seconds):.3f} of their recordings' length;", end=" ")
    print(f"the slowest takes {shares.max():.3f}, and {np.mean(shares < 0.2):.0%} take under a fifth")
    with ThreadPoolExecutor(_LEARNERS) as threads:
        together, waited = zip(*threads.map(answer, range(min(_LEARNERS, len(uploads)))), strict=True)
    same = sum(one == other for one, other in zip(together, replies, strict=False))
    print(f"of {len(together)} learners at once, {same} get the reply that they got alone;", end=" ")
    print(f"the last waits {max(waited) / np.mean(waits):.1f} times as long as one alone")


def read_utterances(data: Path) -> list[Utterance]:
    texts = read_transcripts(data / "text")
    return [(recording, tuple(texts[name])) for name, recording in read_recordings(data).items()]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("measure", choices=("hearing", "speed"))
    parser.add_argument("data", type=Path)
    parser.add_argument("--model", type=Path, metavar="DIR", help="another saved model")
    parser.add_argument("--every", type=int, default=1, metavar="N", help="only every Nth recording")
    parser.add_argument("--nj", type=int, default=available_cores(), metavar="N")
    args = parser.parse_args()
    {"hearing": hearing, "speed": speed}[args.measure](args, read_utterances(args.data)[:: args.every])


if __name__ == "__main__":
    main()
