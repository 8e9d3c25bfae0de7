#!/usr/bin/env python3
"""Times the designer on 45,000 CMUdict entries, and prints their word discrimination beside Wang's table 5.3.

benchmarks/design_speed.py work/speechocean762/exp/phoneme_stats [--lm work/speechocean762/data/lm]
"""

import argparse
import random
import time
from pathlib import Path

from l2asr._errors import reported_to_user
from l2asr._jobs.threads import use_one_blas_thread

ENTRIES = 45_000
# Table 5.3: size, lambda, and word discrimination by acoustic likelihood alone and by the joint objective.
THESIS = [(32, 0.2, 92.1, 93.2), (28, 0.4, 88.9, 89.6), (25, 0.6, 87.9, 89.1)]
THESIS_CANONICAL = 94.4
RATES = (0.01, 0.03, 0.05, 0.1, 0.25)


def measure(stats: Path, lm: Path | None) -> None:
    from l2asr._formats.arpa import read_arpa
    from l2asr._formats.lexicon import Entry
    from l2asr._recipe.pronunciation.design import Design, design_sets, read_statistics
    from l2asr._runtime.text.cmudict import cmudict_entries
    from l2asr._settings import Settings
    from phoneme_set._discrimination import word_discrimination
    from phoneme_set._sets import canonical_set

    statistics = read_statistics(stats)
    model = read_arpa(lm / "lm.arpa") if lm else None
    whole = sorted(cmudict_entries())
    sample = random.Random(0).sample(whole, ENTRIES)

    def design(lexicon: list[Entry], **values: object) -> Design:
        return design_sets(statistics, lexicon, model, Settings({f"design.{k}": v for k, v in values.items()}))

    print(f"CPU seconds for all sizes at one lambda, {ENTRIES:,} entries")
    conditions: list[dict[str, object]] = [{}, {"rules": "auto"}, {"positions": True}]
    conditions += [{"word_probabilities": "estimated"}, {"objective": "word_errors"}] if model else []
    for values in conditions:
        started = time.process_time()
        design(sample, sizes=list(range(1, 39)), **values)
        print(f"  {time.process_time() - started:5.1f}  {values or 'defaults'}")

    print("Word discrimination (%): size, lambda, acoustic only, joint")
    print(f"  Wang 2017, table 5.3: canonical {THESIS_CANONICAL}")
    for row in THESIS:
        print("    ", *row)
    for lexicon in (sample, whole):
        canonical = word_discrimination(canonical_set(statistics.by_phoneme.phonemes), lexicon)
        print(f"  CMUdict, {len(lexicon):,} entries: canonical {100 * canonical:.1f}")
        acoustic = design(lexicon, acoustic_weight=1.0).sets
        for size, weight, *_ in THESIS:
            both = (acoustic, design(lexicon, acoustic_weight=weight).sets)
            print(
                "    ",
                size,
                weight,
                *(f"{100 * word_discrimination(s[f'set{size}'], lexicon):.1f}" for s in both),
            )

    print(f"The joint objective at those sizes and lambdas, on the {ENTRIES:,} entries, by how its terms are weighed")
    ways: list[dict[str, object]] = [{"exchange_rate": rate} for rate in RATES]
    ways.append({"objective": "scaled"})
    for values in ways:
        sets = [design(sample, acoustic_weight=weight, **values).sets[f"set{size}"] for size, weight, *_ in THESIS]
        print("    ", *(f"{100 * word_discrimination(phoneme_set, sample):.1f}" for phoneme_set in sets), values)


if __name__ == "__main__":
    use_one_blas_thread()
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("stats", type=Path, help="a directory with stats.npz")
    parser.add_argument("--lm", type=Path, help="a directory with lm.arpa, to time the objectives that need one")
    args = parser.parse_args()
    with reported_to_user():
        measure(args.stats, args.lm)
