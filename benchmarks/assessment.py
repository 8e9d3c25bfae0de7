#!/usr/bin/env python3
"""A model's scorer as users call it, with the model's own pronunciations.

    .venv/bin/python benchmarks/assessment.py scores work/speechocean762/data/test speechocean762/resource/scores.json
    .venv/bin/python benchmarks/assessment.py diagnoses L2-ARCTIC L2-ARCTIC/phones.tsv

`scores` compares with the experts, and scores good recordings against another sentence, and noise against theirs.
`diagnoses` compares `heard` with what L2-ARCTIC's annotators heard. Its table has the columns speaker, utterance,
canonical and perceived, with phones place by place, and `sil` for a pause or for nothing.
"""

import argparse
import csv
import random
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from l2asr._jobs.threads import available_cores, use_one_blas_thread

use_one_blas_thread()

import numpy as np
import pandas as pd
from rapidfuzz.distance import Levenshtein

from l2asr._formats.audio import Sound
from l2asr._recipe.corpus.ratings import read_scores_file
from l2asr._recipe.features.distortion import coloured_noise
from l2asr._recipe.reports.statistics import agreement
from l2asr._runtime.inputs.readings import Reading, find_readings
from l2asr._runtime.model.assess import assess_readings
from l2asr._runtime.model.recogniser import Recogniser
from l2asr._runtime.results.assessment import AssessedPhone, Assessment
from l2asr._runtime.scorer.scales import ASPECTS
from l2asr._runtime.scorer.scorer import LEFT_OUT

_GOOD_TOTAL, _LOW_TOTAL, _RATE = 8, 4, 16000


def matched(theirs: Sequence[str], assessment: Assessment) -> Iterator[tuple[int, AssessedPhone | None]]:
    """For each of their phones, ours in its place, if our pronunciation has one."""
    ours = [phone for word in assessment.words for phone in word.phones]
    for edit in Levenshtein.opcodes(theirs, [assessed.phone for assessed in ours]):
        for offset, at in enumerate(range(edit.src_start, edit.src_end)):
            yield at, None if edit.tag == "delete" else ours[edit.dest_start + offset]


def scores(args: argparse.Namespace, recogniser: Recogniser, readings: list[Reading]) -> None:
    ratings, rows, good = read_scores_file(args.labels, reduced_vowels=False), list[tuple](), []
    for reading, assessment in zip(readings, assess_readings(recogniser, readings, args.nj), strict=True):
        rating = ratings[assessment.id]
        rows += [(name, assessment.speaker, rating.sentence[name], getattr(assessment, name)) for name in ASPECTS]
        rows += [
            ("words", assessment.speaker, a.score, b.score) for a, b in zip(rating.words, assessment.words, strict=True)
        ]
        for at, phone in matched([phone for word in rating.words for phone in word.phones], assessment):
            rows.append(("phones", assessment.speaker, rating.phone_scores[at], phone and phone.score))
        good += [reading] * (rating.overall >= _GOOD_TOTAL)
    lacking = np.mean([row[3] is None for row in rows if row[0] == "phones"])
    print(f"{lacking:.1%} of the experts' phones have no counterpart in our pronunciations, and are left out")
    for level, table in pd.DataFrame(rows).dropna().groupby(0, sort=False):
        found = agreement(table[1], table[2], table[3])
        print(f"{level}: r {found.r:.3f} {np.round(found.r_interval or (), 3)}, squared error {found.error:.3f}")
    rng, noise = random.Random(0), np.random.default_rng(0)
    made = {
        "good recordings against another sentence": [
            Reading(reading.source, rng.choice([other.text for other in readings if other.text != reading.text]))
            for reading in good
        ],
        "made noise against a sentence": [
            Reading(replace(reading.source, audio=Sound(sound.astype(np.float32), _RATE, False)), reading.text)
            for reading in good[::10]
            for sound in [coloured_noise(3 * _RATE, _RATE, noise) * 10 ** noise.uniform(1, 3.5)]
        ],
    }
    for name, listed in made.items():
        totals = np.array([assessment.total for assessment in assess_readings(recogniser, listed, args.nj)])
        print(f"{name}: {np.mean(totals <= _LOW_TOTAL):.1%} of {len(totals)} get a total of {_LOW_TOTAL} or less")


def diagnoses(args: argparse.Namespace, recogniser: Recogniser, readings: list[Reading]) -> None:
    def plain(phone: str) -> str:
        return {"SIL": LEFT_OUT, "AX": "AH"}.get(name := re.sub(r"[^A-Z]", "", phone.upper()), name)

    with args.labels.open(encoding="utf-8", newline="") as stream:
        labels = {f"{row['speaker']}-{row['utterance']}": row for row in csv.DictReader(stream, delimiter="\t")}
    counts = Counter[str]()
    for assessment in assess_readings(
        recogniser, [reading for reading in readings if reading.source.id in labels], args.nj
    ):
        places = list(
            zip(*(map(plain, labels[assessment.id][name].split()) for name in ("canonical", "perceived")), strict=True)
        )
        counts["added sounds, which are not looked for"] += sum(due == LEFT_OUT != heard for due, heard in places)
        places = [place for place in places if place[0] != LEFT_OUT]
        for at, phone in matched([due for due, _ in places], assessment):
            (due, heard), flagged = places[at], bool(phone and phone.heard != phone.phone)
            counts["phones"] += 1
            counts["mispronounced"] += heard != due
            counts["flagged"] += flagged
            counts["both"] += flagged and heard != due
            counts["named rightly"] += bool(phone and flagged and heard != due and phone.heard == heard)
    print(", ".join(f"{name}: {count}" for name, count in counts.items()))
    for name, hits in (("detection", counts["both"]), ("detection and name", counts["named rightly"])):
        precision, recall = hits / counts["flagged"], hits / counts["mispronounced"]
        print(f"{name}: precision {precision:.3f}, recall {recall:.3f}, F1 {2 / (1 / precision + 1 / recall):.3f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("measure", choices=("scores", "diagnoses"))
    parser.add_argument("data", type=Path)
    parser.add_argument("labels", type=Path)
    parser.add_argument("--model", type=Path, metavar="DIR", help="another saved model")
    parser.add_argument("--nj", type=int, default=available_cores(), metavar="N")
    args = parser.parse_args()
    {"scores": scores, "diagnoses": diagnoses}[args.measure](
        args, Recogniser.open(args.model), find_readings(args.data, None)
    )


if __name__ == "__main__":
    main()
