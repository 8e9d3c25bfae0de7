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
from l2asr._runtime.results.transcript import Phone, Word
from l2asr._tutor.answering import reply_to
from l2asr._tutor.evidence import Evidence
from l2asr._tutor.forms import accepted_forms
from l2asr._tutor.near_misses import near_misses

_RATE, _NEAR_MISSES, _LEARNERS = 16000, 10, 30
_KINDS = "article", "plural", "tense", "preposition"
_OUTCOMES = "right", "mispronounced", "unsure", "mistake", "outside", "not_heard"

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


class Answer:
    """One recording, which answers any number of made questions."""

    def __init__(self, recogniser: Recogniser, samples: Array) -> None:
        self._hearing = Hearing(recogniser, Sound(samples, _RATE, False))
        self._evidence = None if self._hearing.is_silent else Evidence(self._hearing)

    def outcome(self, right: list[Sentence], wrong: list[Sentence]) -> str:
        prompt = Prompt("made", "What do you say?", {}, Path(), 0, expressions(right, wrong))
        forms = accepted_forms(prompt, english=True)
        self._hearing.lexicon.spoken(word for form in forms for word in form.words)
        return str(reply_to(prompt, forms, self._evidence, self._hearing)["outcome"])


def spliced_slips(recogniser: Recogniser, samples: Array, words: Sentence) -> dict[str, tuple[Array, Sentence]]:
    """Real ungrammatical answers are not to be had. So the first article is cut out, or the first ending S."""
    article = next((at for at, word in enumerate(words) if word in ("A", "AN", "THE")), None)
    stems = ((at, (*words[:at], word[:-1], *words[at + 1 :])) for at, word in enumerate(words) if word.endswith("S"))
    ending = next(((at, slip) for at, slip in stems if near_misses(words).get(slip) == "plural"), None)
    if article is None and not ending:
        return {}
    try:
        aligned = align(recogniser, Source("", "", Sound(samples, _RATE, False)), [Turn(" ".join(words))]).words
    except UserError:
        return {}

    def without(part: Word | Phone) -> Array:
        return np.delete(samples, slice(round(part.start * _RATE), round(part.end * _RATE)))

    slips = {}
    if article is not None:
        slips["an article"] = without(aligned[article]), words[:article] + words[article + 1 :]
    if ending:
        slips["an ending S"] = without(aligned[ending[0]].phones[-1]), ending[1]
    return slips


def with_another_word(words: Sentence, others: list[Sentence]) -> Sentence | None:
    rng, places = random.Random(" ".join(words)), [at for at, word in enumerate(words) if len(word) > 3]
    if not places:
        return None
    at = rng.choice(places)
    new = rng.choice([word for other in others for word in other if len(word) > 3 and word != words[at]])
    return (*words[:at], new, *words[at + 1 :])


def outcomes(recogniser: Recogniser, task: tuple[Utterance, list[Sentence]]) -> list[tuple[str, str]]:
    (recording, words), others = task
    samples, misses, found = recording.samples(_RATE), ten_near_misses(recogniser, words), []
    answer = Answer(recogniser, samples)
    if len(misses) == _NEAR_MISSES:
        found.append(("a right answer, with ten near misses listed", answer.outcome([words], misses)))
        found.append(("the lesson has only its ten near misses, as right answers", answer.outcome(misses, [])))
    for part, (spliced, slip) in spliced_slips(recogniser, samples, words).items():
        slipped = Answer(recogniser, spliced)
        found.append((f"{part} is cut out, listed", slipped.outcome([words], [slip])))
        found.append((f"{part} is cut out, not listed", slipped.outcome([words], [])))
    if changed := with_another_word(words, others):
        found.append(("one word is not the lesson's", answer.outcome([changed], [])))
    return [*found, ("the lesson has ten other sentences", answer.outcome(others, []))]


def with_other_sentences(utterances: list[Utterance]) -> list[tuple[Utterance, list[Sentence]]]:
    rng, sentences = random.Random(0), sorted({words for _, words in utterances})
    return [
        (utterance, [other for other in rng.sample(sentences, 11) if other != utterance[1]][:10])
        for utterance in utterances
    ]


def hearing(args: argparse.Namespace, utterances: list[Utterance]) -> None:
    with Workers(Recogniser.open(args.model), args.nj) as workers:
        found = workers.map(outcomes, with_other_sentences(utterances))
        trials = pd.DataFrame([row for rows in found for row in rows], columns=["test", "outcome"])
    shares = 100 * pd.crosstab(trials["test"], trials["outcome"], normalize="index")
    table = shares.reindex(columns=_OUTCOMES, fill_value=0).round(1).assign(cases=trials["test"].value_counts())
    print("Constructed tests, on real speech: the outcomes in %", table.to_string(), sep="\n")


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
