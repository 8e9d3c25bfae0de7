#!/usr/bin/env python3
"""Under a cap on each process's memory: `l2asr transcribe` on hours of speech, and how soon each limit is refused.

The long recording is a data directory's recordings, end to end. Use an idle machine.

benchmarks/limits.py work/speechocean762/data/test [--minutes 180] [--megabytes 2000]
"""

import argparse
import functools
import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np
import soundfile
from long_alignment import RATE, write_recording

from l2asr._errors import UserError, reported_to_user
from l2asr._runtime.decoding.sentences import word_errors


class Run(NamedTuple):
    seconds: float
    peak_mb: float  # of its largest process
    failed: bool
    printed: str
    complaint: str


def run(megabytes: int, folder: Path, *arguments: object) -> Run:
    out, errors, started = folder / "out", folder / "errors", time.monotonic()
    cap = functools.partial(resource.setrlimit, resource.RLIMIT_AS, (megabytes * 1_000_000,) * 2)
    with out.open("w") as stdout, errors.open("w") as stderr:
        command = [sys.executable, "-m", "l2asr", *map(str, arguments)]
        _, status, usage = os.wait4(subprocess.Popen(command, stdout=stdout, stderr=stderr, preexec_fn=cap).pid, 0)
    seconds = time.monotonic() - started
    return Run(seconds, usage.ru_maxrss / 1024, bool(status), out.read_text("utf-8"), errors.read_text("utf-8"))


def refusals(folder: Path, long: Path, short: Path) -> dict[str, list[object]]:
    soundfile.write(fast := folder / "fast.wav", np.zeros(1000), 400_000)
    (corpus := folder / "corpus/ann").mkdir(parents=True)
    (corpus / "a.wav").symlink_to(long)
    (corpus / "a.txt").write_text("Hello there", encoding="utf-8")
    return {
        "assess, a long recording": ["assess", long, "Hello there"],
        "assess, a long recording with no text": ["assess", long, "--unscripted"],
        "assess, 1,001 words": ["assess", short, "word " * 1001],
        "transcribe, --nbest 1001": ["transcribe", short, "--nbest", 1001],
        "transcribe, a rate of 400 kHz": ["transcribe", fast],
        "validate, a long utterance": ["validate", corpus.parent],
    }


def main(data: Path, minutes: float, megabytes: int) -> None:
    with tempfile.TemporaryDirectory() as name:
        folder, long, first = Path(name), Path(name, "long.wav"), 0.0
        capped = functools.partial(run, megabytes, folder)
        write_recording(data, 0.01, short := folder / "short.wav")
        capped("transcribe", short)  # numba compiles
        for length in (minutes / 10, minutes):
            said = [word for each in write_recording(data, length, long) for word in each.words]
            if (done := capped("transcribe", long)).failed:
                raise UserError(f"transcribe failed: {done.complaint}")
            first, wer = first or done.seconds, 100 * word_errors(said, done.printed.split()) / len(said)
            cost = f"{done.seconds:.0f} s, {done.seconds / first:.1f} times the first, {done.peak_mb:.0f} MB"
            print(f"{length:g} minutes at {RATE} Hz: {cost}, WER {wer:.1f}", flush=True)
        for case, arguments in refusals(folder, long, short).items():
            done = capped(*arguments)
            last_line = (done.complaint or done.printed).strip().rpartition("\n")[2]
            print(f"{case}: {'refused' if done.failed else 'NOT refused'} after {done.seconds:.1f} s: {last_line}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path, help="a data directory of a run")
    parser.add_argument("--minutes", type=float, default=180, help="default: 180")
    parser.add_argument("--megabytes", type=int, default=2000, help="of address space (default: 2000)")
    args = parser.parse_args()
    with reported_to_user():
        main(args.data, args.minutes, args.megabytes)
