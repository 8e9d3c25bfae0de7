#!/usr/bin/env python3
"""Word times, extra words and fluency, on real recordings and on ones that are constructed from them.

    .venv/bin/python benchmarks/delivery.py work/speechocean762/data/dev

The constructed recordings have pauses, repeats, fillers, other words or noises put in at known times.
A data directory's recordings must be at 16 kHz or more, and say their texts.
"""
# ruff: noqa: E402

import argparse
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

from l2asr._jobs.threads import use_one_blas_thread

use_one_blas_thread()

import numpy as np

from l2asr._arrays import Array
from l2asr._formats.audio import Sound
from l2asr._formats.turns import Turn
from l2asr._runtime.inputs.readings import Reading, find_readings
from l2asr._runtime.inputs.sources import Source
from l2asr._runtime.model.align import align
from l2asr._runtime.model.assess import assess
from l2asr._runtime.model.recogniser import Recogniser
from l2asr._runtime.model.transcribe_many import transcribe_sources
from l2asr._runtime.results.transcript import Word
from l2asr._runtime.synthesis.speech import speak

_RATE, _TOLERANCE = 16000, 0.1
PAUSE_KINDS = "digital silence", "faint noise", "room noise"
Span = tuple[float, float]


class Aligned(NamedTuple):
    samples: Array
    words: tuple[Word, ...]

    @property
    def text(self) -> str:
        return " ".join(word.word for word in self.words)

    def cut(self, start: float | None, end: float | None) -> Array:
        return self.samples[round((start or 0) * _RATE) : round((end or 0) * _RATE)]


class Constructed(NamedTuple):
    samples: Array
    text: str
    spans: list[Span]  # of what was put in
    words: str = ""  # that were put in

    @property
    def reading(self) -> Reading:
        return Reading(Source("made", "made", Sound(self.samples.astype(np.float32), _RATE, False)), self.text)


def quiet(kind: str, samples: Array, seconds: float, rng: np.random.Generator) -> Array:
    """Room noise has the spectrum of the recording's quietest tenth."""
    white = rng.standard_normal(2 * round(seconds * _RATE / 2) + 2)
    if kind != "room noise":
        return white * (kind == "faint noise") * np.abs(samples).max() / 2000
    blocks = samples[: len(samples) // 512 * 512].reshape(-1, 512)
    quietest = blocks[np.argsort(blocks.var(axis=1))[: len(blocks) // 10]] * np.hanning(512)
    shape = np.sqrt((np.abs(np.fft.rfft(quietest)) ** 2).mean(axis=0) / (np.hanning(512) ** 2).sum())
    return np.fft.irfft(np.fft.rfft(white) * np.interp(np.linspace(0, 256, len(white) // 2 + 1), range(257), shape))


def put_in(real: Aligned, times: Sequence[float], sounds: Sequence[Array], words: str = "") -> Constructed:
    stretches = np.split(real.samples, [round(time * _RATE) for time in times])
    parts = [part for pair in zip(stretches, sounds, strict=False) for part in pair] + stretches[-1:]
    edges = (np.cumsum([len(part) for part in parts[:-1]]) / _RATE).tolist()
    return Constructed(np.concatenate(parts), real.text, list(zip(edges[::2], edges[1::2], strict=True)), words)


def with_pauses(real: Aligned, kind: str, seconds: Sequence[float], rng: np.random.Generator) -> Constructed:
    """Between words that touch."""
    joints = [a.end for a, b in zip(real.words, real.words[1:], strict=False) if a.end == b.start]
    times = sorted(rng.permutation(joints)[: len(seconds)].tolist())
    return put_in(real, times, [quiet(kind, real.samples, length, rng) for length in seconds[: len(times)]])


def with_extra(real: Aligned, place: int, sound: Array, words: str, rng: np.random.Generator) -> Constructed:
    """Before word `place`, or after the last. Each side has a pause of 0.2 s half of the time."""
    before, after = (quiet("room noise", real.samples, 0.2 * rng.integers(2), rng) for _ in range(2))
    time = real.words[place].start if place < len(real.words) else real.words[-1].end
    made = put_in(real, [time], [np.concatenate([before, sound, after])], words)
    return made._replace(spans=[(start := time + len(before) / _RATE, start + len(sound) / _RATE)])


def with_repeat(real: Aligned, count: int, rng: np.random.Generator) -> Constructed:
    """Either copy may count as the extra one."""
    place = int(rng.integers(max(len(real.words) - count, 0) + 1))
    words = real.words[place : place + count]
    made = with_extra(real, place, real.cut(words[0].start, words[-1].end), " ".join(w.word for w in words), rng)
    ((start, end),) = made.spans
    return made._replace(spans=[(start, 2 * end - start + 0.2)])


def spoken(texts: Sequence[str], voice: str, rate: int) -> list[Array]:
    """By eSpeak, cut to within 40 dB of their peaks."""
    sounds = []
    for sample_rate, samples in speak(
        voice, [{"text": text, "rate": rate, "volume": 100, "pitch": 50, "range": 30} for text in texts]
    ):
        sound = Sound(samples.astype(np.float32), sample_rate, False).at(_RATE)
        audible = np.flatnonzero(np.abs(sound) > np.abs(sound).max() / 100)
        sounds.append(sound[audible[0] : audible[-1]])
    return sounds


def word_by_word(text: str, kind: str, rng: np.random.Generator) -> Constructed:
    """Its spans are the pauses between the words."""
    words = spoken(text.lower().split(), str(rng.choice(["en-us", "en-us+f3"])), 150)
    joined = np.concatenate(words)
    times = (np.cumsum([0, *map(len, words)]) / _RATE).tolist()
    pauses = [quiet(kind.replace("room", "faint"), joined, rng.uniform(0.3, 1.5), rng) for _ in times]
    made = put_in(Aligned(joined, ()), times, pauses)
    noise = rng.standard_normal(len(made.samples)) * joined.std() / 18 * (kind == "room noise")  # at 25 dB
    return Constructed(made.samples + noise, text, made.spans[1:-1])


def construct(reals: Sequence[Aligned], noises: Sequence[Array]) -> dict[str, list[Constructed]]:
    rng, made = np.random.default_rng(0), dict[str, list[Constructed]]()
    fillers = spoken(["[['V::m]]", "[['V::]]"], "en-us", 90) + spoken(["[['V::m]]", "[['V::]]"], "en-us+f3", 90)
    for number, real in enumerate(reals):
        kind, loudness = PAUSE_KINDS[number % 3], real.cut(real.words[0].start, real.words[-1].end).std()
        places, filler = rng.integers(len(real.words) + 1, size=3).tolist(), fillers[number % 4]
        others = [word for word in reals[number - 1].words if word.word not in real.text.split()] or real.words
        other = others[rng.integers(len(others))]
        sound = reals[number - 1].cut(other.start, other.end)
        cases = {
            f"times: {kind}": with_pauses(real, kind, rng.uniform(0.4, 3, 2).tolist(), rng),
            "repeat: one word": with_repeat(real, 1, rng),
            "repeat: two or three words": with_repeat(real, 2 + number % 2, rng),
            "filler: eSpeak's": with_extra(
                real, places[0], filler * 0.7 * loudness / filler.std(), ("UM", "UH")[number % 2], rng
            ),
            "other: a word": with_extra(real, places[1], sound * loudness / sound.std(), other.word, rng),
        }
        if number % 3 == 0:
            cases["times: eSpeak's words"] = word_by_word(
                " ".join(real.text.split()[:6]), PAUSE_KINDS[number // 3 % 3], rng
            )
        if noises:
            noise = noises[int(rng.integers(len(noises)))]
            noise = noise[max(np.abs(noise).argmax() - _RATE // 8, 0) :][: _RATE // 2]
            cases["noise: half a second"] = with_extra(real, places[2], noise * 0.5 * loudness / noise.std(), "", rng)
        for name, case in cases.items():
            made.setdefault(name, []).append(case)
    return made


def edge_errors(spans: Sequence[Span], pauses: Sequence[Span]) -> list[float]:
    """For each edge of a pause, how far the word on that side reaches into it. Below 0, the word stops short."""
    errors = []
    for start, end in pauses:
        before = [span[1] for span in spans if sum(span) < start + end]
        after = [span[0] for span in spans if sum(span) >= start + end]
        errors += [max(before, default=0) - start, end - min(after, default=np.inf)]
    return errors


def report_times(recogniser: Recogniser, name: str, cases: Sequence[Constructed]) -> None:
    commands: dict[str, Callable[[Reading], Sequence]] = {
        "assess": lambda reading: assess(recogniser, reading).words,
        "align": lambda reading: align(recogniser, reading.source, [Turn(reading.text)]).words,
        "transcribe": lambda reading: next(transcribe_sources(recogniser, [reading.source], 1)).words,
    }
    for command, words_of in commands.items():
        errors = np.array(
            [
                error
                for case in cases
                for error in edge_errors([(w.start, w.end) for w in words_of(case.reading) if w.end], case.spans)
            ]
        )
        print(
            f"{name}, {command}: of {len(errors)} edges, {np.mean(errors > _TOLERANCE):.1%} reach over {_TOLERANCE} s "
            f"into the pause (at most {errors.max():.2f} s), and {np.mean(errors < -_TOLERANCE):.1%} stop short of it"
        )


def report_extras(recogniser: Recogniser, name: str, cases: Sequence[Constructed]) -> None:
    rows = []
    for case in cases:
        ((start, end),) = case.spans
        extras = assess(recogniser, case.reading).extra_words
        found = [extra for extra in extras if start < (extra.start + extra.end) / 2 < end]
        kinds, words = {extra.kind for extra in found}, " ".join(extra.word for extra in found)
        rows.append((bool(found), kinds == {name.split(":")[0]}, bool(found) and words == case.words))
    print("{}: of {}, {:.0%} give an extra word, {:.0%} of the right kind, {:.0%} the right words".format(
        name, len(rows), *np.mean(rows, axis=0)
    ))  # fmt: skip


def report_fluency(recogniser: Recogniser, reals: Sequence[Aligned]) -> None:
    rng = np.random.default_rng(0)
    for count in (0, 1, 3, 6):
        cases = [with_pauses(real, "room noise", [2.0] * count, rng) for real in reals]
        found = [assess(recogniser, case.reading) for case in cases]
        fluency, total = np.mean([(assessment.fluency, assessment.total) for assessment in found], axis=0)
        print(
            f"{count} pauses of 2 s in {len(reals)} recordings of 8 to 12 s: fluency {fluency:.1f}, total {total:.1f}"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("--every", type=int, default=1, metavar="N", help="use only every Nth recording")
    parser.add_argument("--most", type=int, default=50, metavar="N", help="construct from at most so many of those")
    parser.add_argument("--noises", type=Path, metavar="DIR", help="a folder of Ogg files of noises")
    parser.add_argument("--model", type=Path, metavar="DIR", help="another saved model")
    args = parser.parse_args()
    recogniser, readings = Recogniser.open(args.model), find_readings(args.data, None)[:: args.every]
    found = [assess(recogniser, reading) for reading in readings]
    good = [(reading, one) for reading, one in zip(readings, found, strict=True) if one.accuracy >= 8]
    extras, words = [len(one.extra_words) for _, one in good], sum(len(one.words) for _, one in good)
    print(f"{len(good)} good recordings of {words} words: {sum(extras)} extra words, in {np.count_nonzero(extras)}")
    reals = [
        Aligned(reading.source.read(_RATE).samples, align(recogniser, reading.source, [Turn(reading.text)]).words)
        for reading, _ in good
    ]
    paths = sorted(args.noises.glob("*.ogg")) if args.noises else []
    noises = [Source(path.stem, "noise", path).read(_RATE).samples for path in paths]
    for name, cases in sorted(construct(reals[:: -(-len(reals) // args.most)], noises).items()):
        (report_times if name.startswith("times") else report_extras)(recogniser, name, cases)
    if middling := [real for real in reals if 8 <= len(real.samples) / _RATE <= 12][:5]:
        report_fluency(recogniser, middling)


if __name__ == "__main__":
    main()
