#!/usr/bin/env python3
"""Measures speed and memory as ratios within one run, on a work directory that has been through stage 4.

    utils/make_venv.sh benchmark
    .venv/bin/python benchmarks/run.py work/speechocean762

Run it on an idle machine. The work directory is only read.
"""

import argparse
import csv
import tempfile
from collections.abc import Iterator
from pathlib import Path

from l2asr._errors import reported_to_user
from l2asr._jobs.threads import use_one_blas_thread

PARTS = ("scoring", "decoding", "training", "scaling", "stages")


def stages(work: Path) -> Iterator[str]:
    with (work / "exp" / "costs.csv").open(encoding="utf-8-sig") as stream:
        totals = [row for row in csv.DictReader(stream) if row["step"] == "total"]
    whole = sum(float(row["cpu_seconds"]) for row in totals)
    for row in totals:
        seconds, peak = float(row["cpu_seconds"]), max(int(row["main_peak_mb"]), int(row["job_peak_mb"]))
        yield f"stage {row['stage']}: {seconds:.0f} CPU s ({seconds / whole:.0%}), {peak} MB in its largest process"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("work", type=Path)
    parser.add_argument("--only", choices=PARTS, action="append", help="just this part; may be repeated")
    parser.add_argument("--every", type=int, default=1, metavar="N", help="decode only every Nth dev utterance")
    args = parser.parse_args()
    use_one_blas_thread()
    import speed_decoding
    import speed_training

    work = args.work.resolve()
    with reported_to_user(), tempfile.TemporaryDirectory() as scratch:
        parts = {
            "scoring": speed_decoding.scoring(work),
            "decoding": speed_decoding.decoding(work, Path(scratch), args.every),
            "training": speed_training.training(work, Path(scratch)),
            "scaling": speed_training.scaling(work, Path(scratch)),
            "stages": stages(work),
        }
        for name in args.only or PARTS:
            print(name)
            for line in parts[name]:
                print(f"  {line}", flush=True)


if __name__ == "__main__":
    main()
