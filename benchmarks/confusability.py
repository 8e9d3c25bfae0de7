#!/usr/bin/env python3
"""Times Kim 2010, eq. 8, on 100,000 pronunciations of CMUdict, and checks a sample against every rival."""

import random
import time

import numpy as np
from rapidfuzz.distance import Levenshtein
from rapidfuzz.process import cdist

from l2asr._recipe.pronunciation.multipron.confusability import confusability
from l2asr._runtime.text.cmudict import cmudict_entries

SIZE = 100_000
CHECKED = 100


def measure(name: str, entries: list[tuple[str, tuple[str, ...]]]) -> None:
    started = time.process_time()
    scores = confusability(entries)
    seconds = time.process_time() - started
    words, phones = np.array([word for word, _ in entries]), [pronunciation for _, pronunciation in entries]
    lengths = np.array(list(map(len, phones))) / max(map(len, phones))
    products = cdist(phones[:CHECKED], phones, scorer=Levenshtein.distance) * lengths
    products[words[:CHECKED, None] == words] = np.inf
    agreed = np.isclose(lengths[:CHECKED] * products.min(axis=1), scores[:CHECKED]).sum()
    print(f"{name}: {len(entries)} in {seconds:.1f} CPU s; {agreed} of {CHECKED} agree with the full search")


def main() -> None:
    entries = [(entry.word, entry.phones) for entry in cmudict_entries()]
    random.Random(0).shuffle(entries)
    measure("any length", entries[:SIZE])
    # Short words settle most minima early, so this is the harder case.
    measure("5 phonemes or more", [entry for entry in entries if len(entry[1]) >= 5][:SIZE])


if __name__ == "__main__":
    main()
