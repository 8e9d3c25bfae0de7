#!/usr/bin/env python3
"""What one short `l2asr transcribe` costs, and what words outside the lexicon cost, beside another installation.

    .venv/bin/python benchmarks/start_up.py RECORDING "Its words." --beside ../earlier/.venv

With --assess, it also times `l2asr assess` on a whole data directory.
Each measurement is a new process, and the installations take turns. Use an idle machine.
"""

import argparse
import json
import os
import statistics
import subprocess
import sys
from pathlib import Path

_ASSESSING_ROUNDS = 3
_NEW_WORDS = "Blorft", "Xiaoyun", "Snimble", "Trundax", "Nguyenov", "Quarble"
# It uses only the public interface, so that any release can run it.
_TIME_NEW_WORDS = """
import json, sys, time
import l2asr

recording, text, *words = sys.argv[1:]
model = l2asr.Model()

def seconds(text):
    started = time.process_time()
    model.assess(recording, text)
    return time.process_time() - started

seconds(text)
print(json.dumps([seconds(f"{text} {word}") - seconds(text) for word in words]))
"""


def cost(environment: Path, *arguments: object) -> tuple[float, float]:
    """CPU seconds of the command and its job together, and the larger one's peak memory in MB."""
    command = [str(environment / "bin" / "l2asr"), *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"error: {command[0]} failed.")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def new_word_seconds(environment: Path, recording: Path, text: str) -> list[float]:
    """What each new word adds to `Model.assess`, against the same call without it."""
    command = [environment / "bin" / "python", "-P", "-c", _TIME_NEW_WORDS, recording, text, *_NEW_WORDS]
    variables = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    return json.loads(subprocess.run(list(map(str, command)), env=variables, stdout=subprocess.PIPE, check=True).stdout)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("recording", type=Path)
    parser.add_argument("text")
    parser.add_argument("--beside", type=Path, required=True, metavar="DIR", help="the other's virtual environment")
    parser.add_argument("--repeats", type=int, default=9, metavar="N")
    parser.add_argument("--assess", type=Path, metavar="DIR", help="recordings with their texts")
    args = parser.parse_args()
    environments = {"the other": args.beside, "this one": Path(sys.prefix)}
    rounds = [
        {name: cost(environment, "transcribe", args.recording) for name, environment in environments.items()}
        for _ in range(args.repeats + 1)
    ][1:]  # the first may compile
    medians = {
        name: [statistics.median(costs[name][column] for costs in rounds) for column in (0, 1)] for name in environments
    }
    other_seconds, other_mb = medians["the other"]
    for name, (seconds, mb) in medians.items():
        first, *later = new_word_seconds(environments[name], args.recording, args.text)
        print(
            f"{name}: {seconds:.2f} CPU s ({seconds / other_seconds:.2f}), {mb:.0f} MB ({mb / other_mb:.2f});", end=" "
        )
        print(f"the first new word costs {first:.2f} CPU s, and the dearest later one {max(later):.3f}")
    for _ in range(_ASSESSING_ROUNDS if args.assess else 0):
        other, this = (cost(environment, "assess", "--nj=1", args.assess)[0] for environment in environments.values())
        print(f"assess: {this:.1f} CPU s, and {other:.1f} in the other ({this / other:.2f})")


if __name__ == "__main__":
    main()
