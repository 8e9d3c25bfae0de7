#!/usr/bin/env python3
"""A model's scorer as users call it, with the model's own pronunciations.

    .venv/bin/python benchmarks/assessment.py work/speechocean762/data/test speechocean762/resource/scores.json

It compares with the experts, and scores good recordings against another sentence, and noise against theirs.
"""

import argparse
import random
from dataclasses import replace
from pathlib import Path

from l2asr._jobs.threads import available_cores, use_one_blas_thread

use_one_blas_thread()

import numpy as np
import pandas as pd

from l2asr._formats.audio import Sound
from l2asr._recipe.corpus.ratings import read_scores_file
from l2asr._recipe.diagnosis.trials import counterparts
from l2asr._recipe.features.distortion import coloured_noise
from l2asr._recipe.reports.statistics import agreement
from l2asr._runtime.inputs.readings import Reading, find_readings
from l2asr._runtime.model.assess import assess_readings
from l2asr._runtime.model.recogniser import Recogniser
from l2asr._runtime.scorer.scales import ASPECTS

_GOOD_TOTAL, _LOW_TOTAL, _RATE = 8, 4, 16000


def scores(args: argparse.Namespace, recogniser: Recogniser, readings: list[Reading]) -> None:
    ratings, rows, good = read_scores_file(args.labels, reduced_vowels=False), list[tuple](), []
    for reading, assessment in zip(readings, assess_readings(recogniser, readings, args.nj), strict=True):
        rating = ratings[assessment.id]
        rows += [(name, assessment.speaker, rating.sentence[name], getattr(assessment, name)) for name in ASPECTS]
        rows += [
            ("words", assessment.speaker, a.score, b.score) for a, b in zip(rating.words, assessment.words, strict=True)
        ]
        ours = [phone for word in assessment.words for phone in word.phones]
        places = counterparts([p for word in rating.words for p in word.phones], [phone.phone for phone in ours])
        rows += [
            ("phones", assessment.speaker, score, None if at is None else ours[at].score)
            for score, at in zip(rating.phone_scores, places, strict=True)
        ]
        good += [reading] * (rating.overall >= _GOOD_TOTAL)
    lacking = np.mean([row[3] is None for row in rows if row[0] == "phones"])
    print(f"{lacking:.1%} of the experts' phones have no counterpart in our pronunciations, and are left out")
    for level, table in pd.DataFrame(rows).dropna().groupby(0, sort=False):
        found = agreement(table[1], table[2], table[3])
        print(f"{level}: r {found.r:.3f} {np.round(found.r_interval or (), 3)}, squared error {found.error:.3f}")
        centred = table[[2, 3]].astype(float).groupby(table[1]).transform(lambda scores: scores - scores.mean())
        print(f"  within one speaker: r {centred[2].corr(centred[3]):.3f}")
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


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("labels", type=Path)
    parser.add_argument("--model", type=Path, metavar="DIR", help="another saved model")
    parser.add_argument("--nj", type=int, default=available_cores(), metavar="N")
    args = parser.parse_args()
    scores(args, Recogniser.open(args.model), find_readings(args.data, None))


if __name__ == "__main__":
    main()
