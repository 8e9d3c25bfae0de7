#!/usr/bin/env python3
"""Sets the merges of designed phoneme sets beside the substitutions that L2-ARCTIC's annotators heard.

The labels are a table with the columns speaker, canonical and perceived: phones, place by place (Zhao et al. 2018).

benchmarks/merges.py L2-ARCTIC/phones.tsv YKWK work/korean/exp/sets [MORE_SETS ...]
"""

import argparse
import csv
import random
from collections import Counter
from collections.abc import Iterable, Sequence
from pathlib import Path
from statistics import fmean

from l2asr._errors import UserError, reported_to_user
from l2asr._formats.phoneme_sets import read_phoneme_set
from phoneme_set._positions import phoneme_of

SHUFFLES = 1000
Pair = frozenset[str]


def substitutions(labels: Path, speaker: str) -> Counter[Pair]:
    with labels.open(encoding="utf-8") as stream:
        rows = [row for row in csv.DictReader(stream, delimiter="\t") if row["speaker"] == speaker]
    if not rows:
        raise UserError(f"{labels} has no row of the speaker {speaker}. Name one of its speakers.")
    places = (zip(row["canonical"].upper().split(), row["perceived"].upper().split(), strict=True) for row in rows)
    return Counter(frozenset(pair) for pairs in places for pair in pairs if len(set(pair) - {"SIL"}) == 2)


def merged_share(heard: Counter[Pair], clusters: Iterable[Sequence[str]]) -> float:
    sets = list(map(set, clusters))
    return 100 * sum(count for pair, count in heard.items() if any(pair <= cluster for cluster in sets)) / heard.total()


def by_chance(heard: Counter[Pair], clusters: list[list[str]]) -> float:
    """With clusters of the same sizes, and members drawn at random."""
    rng, phonemes, shares = random.Random(0), [phoneme for cluster in clusters for phoneme in cluster], []
    for _ in range(SHUFFLES):
        drawn = iter(rng.sample(phonemes, len(phonemes)))
        shares.append(merged_share(heard, [[next(drawn) for _ in cluster] for cluster in clusters]))
    return fmean(shares)


def main(labels: Path, speaker: str, folders: list[Path]) -> None:
    heard = substitutions(labels, speaker)
    commonest = ", ".join(f"{'/'.join(sorted(pair))} {count}" for pair, count in heard.most_common(8))
    print(f"{speaker}: {heard.total()} substitutions, most of them {commonest}")
    print("% of them within a merge, the % by chance, and the merges")
    for path in (path for folder in folders for path in sorted(folder.glob("set*.txt"))):
        clusters = [sorted(set(map(phoneme_of, members))) for members in read_phoneme_set(path).clusters.values()]
        merges = " ".join("+".join(cluster) for cluster in clusters if len(cluster) > 1)
        print(f"{merged_share(heard, clusters):5.1f} {by_chance(heard, clusters):5.1f}  {path}: {merges}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("labels", type=Path)
    parser.add_argument("speaker")
    parser.add_argument("sets", type=Path, nargs="+", help="a run's exp/sets")
    args = parser.parse_args()
    with reported_to_user():
        main(args.labels, args.speaker, args.sets)
