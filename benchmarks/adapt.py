#!/usr/bin/env python3
"""`l2asr adapt` on L2-ARCTIC's speakers, split by sentence: word errors, time and memory.

    .venv/bin/python benchmarks/adapt.py L2-ARCTIC
    .venv/bin/python benchmarks/adapt.py L2-ARCTIC --folds 1 --times 10

The sentences are dealt into thirds, as corpus.l2arctic_split=sentences deals them. The command gets two, and the model
is tested on the other: first on the recipe's test set, and with more folds on the other two. Use an idle machine.
"""

import argparse
import subprocess
import sys
import tempfile
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from l2asr._jobs.threads import available_cores, use_one_blas_thread

use_one_blas_thread()

import soundfile

from l2asr._formats.tables import write_table
from l2asr._recipe.customising.outcome import Outcome
from l2asr._recipe.reports.reference import Reference
from l2asr._runtime.inputs.sources import find_sources
from l2asr._runtime.model.recogniser import Recogniser
from l2asr._runtime.model.transcribe_many import transcribe_sources
from l2asr._runtime.text.normalise import normalise

_THIRDS = 3


def name_of(recording: Path) -> str:
    return f"{recording.parts[-3]}-{recording.stem}"


def words_of(recording: Path) -> list[str]:
    return normalise((recording.parent.with_name("transcript") / f"{recording.stem}.txt").read_text("utf-8"))


def write_data(folder: Path, recordings: Sequence[Path], times: int = 1) -> Path:
    named = {name_of(path) + f"-{copy}" * bool(copy): path for path in recordings for copy in range(times)}
    folder.mkdir()
    write_table(folder / "wav.scp", {name: str(path.resolve()) for name, path in named.items()})
    write_table(folder / "text", {name: " ".join(words_of(path)) for name, path in named.items()})
    write_table(folder / "utt2spk", {name: path.parts[-3] for name, path in named.items()})
    return folder


def megabytes(pid: int) -> float:
    """Of a process and all below it. Memory that they share counts once."""
    with suppress(OSError, IndexError):
        kilobytes = int(Path(f"/proc/{pid}/smaps_rollup").read_text().split("Pss:")[1].split()[0])
        children = [
            child for path in Path(f"/proc/{pid}/task").glob("*/children") for child in path.read_text().split()
        ]
        return kilobytes / 1024 + sum(megabytes(int(child)) for child in children)
    return 0.0


def run_measured(command: Sequence[object]) -> tuple[float, float]:
    """Its minutes, and its peak in MB."""
    started, peak = time.monotonic(), 0.0
    with subprocess.Popen(list(map(str, command))) as process:
        while process.poll() is None:
            peak = max(peak, megabytes(process.pid))
            time.sleep(0.5)
    if process.returncode:
        sys.exit(process.returncode)
    return (time.monotonic() - started) / 60, peak


def recognised(model: Path | None, data: Path, num_jobs: int) -> Mapping[str, list[str]]:
    transcripts = transcribe_sources(Recogniser.open(model), find_sources([data], "file"), 1, num_jobs)
    return {transcript.id: transcript.text.split() for transcript in transcripts}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("--model", type=Path, metavar="DIR", help="another saved model to start from")
    parser.add_argument("--folds", type=int, choices=range(1, _THIRDS + 1), default=_THIRDS)
    parser.add_argument("--times", type=int, default=1, metavar="N", help="give each recording so often, for memory")
    parser.add_argument("--set", action="append", default=[], metavar="SECTION.KEY=VALUE")
    parser.add_argument("--nj", type=int, default=available_cores(), metavar="N")
    args = parser.parse_args()
    recordings = sorted(args.corpus.glob("*/wav/*"))
    third_of = {stem: number % _THIRDS for number, stem in enumerate(sorted({path.stem for path in recordings}))}
    options = [
        f"--nj={args.nj}",
        *(f"--set={each}" for each in args.set),
        *[f"--model={args.model}"] * bool(args.model),
    ]
    before, after, tested = dict[str, list[str]](), dict[str, list[str]](), list[Path]()
    for third in range(_THIRDS)[::-1][: args.folds]:
        test = [path for path in recordings if third_of[path.stem] == third]
        sentences = {tuple(words_of(path)) for path in test}
        given = [path for path in recordings if tuple(words_of(path)) not in sentences]
        with tempfile.TemporaryDirectory() as scratch:
            corpus, model = write_data(Path(scratch, "corpus"), given, args.times), Path(scratch, "model")
            minutes, peak = run_measured([sys.executable, "-m", "l2asr", "adapt", corpus, "--out", model, *options])
            speech = args.times * sum(soundfile.info(path).duration for path in given) / 60
            print(f"{speech:.1f} minutes of speech took {minutes:.1f} minutes, and {peak:.0f} MB", flush=True)
            data = write_data(Path(scratch, "test"), test)
            before.update(recognised(args.model, data, args.nj))
            after.update(recognised(model, data, args.nj))
        tested += test
        said = {name_of(path): words_of(path) for path in tested}
        reference = Reference(said, {name_of(path): path.parts[-3] for path in tested}, {})
        print(Outcome.of(reference, before, after).described("the sentences that it was not given"), flush=True)


if __name__ == "__main__":
    main()
