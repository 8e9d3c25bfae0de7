#!/usr/bin/env python3
"""Aligns an hour of speech, and a tenth of it, with `l2asr align`: the time, the memory, and where the words fall.

The recordings are a data directory's, end to end, so each word's own recording is known.

benchmarks/long_alignment.py work/speechocean762/data/test [--model DIR]
"""

import argparse
import itertools
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

import soundfile

from l2asr._errors import UserError, reported_to_user
from l2asr._formats.tables import read_transcripts
from l2asr._recipe.corpus.recordings import read_recordings

RATE = 16000
FAULT_EVERY = 10  # sentences


class Sentence(NamedTuple):
    words: list[str]
    start: float
    end: float


def write_recording(data: Path, minutes: float, out: Path) -> list[Sentence]:
    texts, sentences, end = read_transcripts(data / "text"), [], 0.0
    with soundfile.SoundFile(out, "w", RATE, 1) as file:
        for name, recording in itertools.cycle(read_recordings(data).items()):
            if end >= 60 * minutes:
                break
            file.write((samples := recording.samples(RATE)) / 32768)
            sentences.append(Sentence(texts[name], end, end := end + len(samples) / RATE))
    return sentences


def measure(audio: Path, sentences: list[Sentence], model: Path | None) -> tuple[float, float, float]:
    """CPU seconds, peak MB, and the % of the words that were said whose middle lies in their own recording."""
    text, result = audio.with_suffix(".txt"), audio.with_suffix(".json")
    text.write_text("".join(" ".join(sentence.words) + "\n" for sentence in sentences), encoding="utf-8")
    command = [sys.executable, "-m", "l2asr", "align", audio, text, *(["--model", model] if model else [])]
    with result.open("w") as stream:
        _, status, usage = os.wait4(subprocess.Popen(list(map(str, command)), stdout=stream).pid, 0)
    if status:
        raise UserError("the alignment failed; see above.")
    owners = [sentence for sentence in sentences for _ in sentence.words]
    words = zip(json.loads(result.read_text(encoding="utf-8"))["words"], owners, strict=True)
    inside = [
        sentence.start <= (word["start"] + word["end"]) / 2 <= sentence.end for word, sentence in words if sentence.end
    ]
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024, 100 * sum(inside) / len(inside)


def main(data: Path, model: Path | None, minutes: float) -> None:
    with tempfile.TemporaryDirectory() as folder:
        short, long = Path(folder, "short.wav"), Path(folder, "long.wav")
        few = write_recording(data, minutes / 10, short)
        unwritten = [sentence for at, sentence in enumerate(few, 1) if at % FAULT_EVERY]
        unsaid = []
        for at, sentence in enumerate(few, 1):
            unsaid += [sentence] if at % FAULT_EVERY else [sentence, Sentence(few[at - FAULT_EVERY].words, 0, 0)]
        measure(short, few, model)  # numba compiles
        cases = {
            f"{minutes / 10:g} minutes": (short, few),
            "the text lacks every tenth sentence": (short, unwritten),
            "the text adds one after every tenth": (short, unsaid),
            f"{minutes:g} minutes": (long, write_recording(data, minutes, long)),
        }
        first = 0.0
        print(f"{'':36} CPU s  of the first  peak MB  % of words in place")
        for name, (audio, sentences) in cases.items():
            seconds, peak, share = measure(audio, sentences, model)
            first = first or seconds
            print(f"{name:36} {seconds:5.0f}  {seconds / first:12.1f}  {peak:7.0f}  {share:19.1f}", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path, help="a data directory of a run")
    parser.add_argument("--model", type=Path, help="default: the ready model")
    parser.add_argument("--minutes", type=float, default=60, help="default: 60")
    args = parser.parse_args()
    with reported_to_user():
        main(args.data, args.model, args.minutes)
