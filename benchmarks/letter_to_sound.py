#!/usr/bin/env python3
"""Measures the letter-to-sound model on every 50th word of CMUdict, which is held out of its training."""

import time
from collections import defaultdict

from rapidfuzz.distance import Levenshtein

from l2asr._runtime.text.cmudict import cmudict_entries
from l2asr._runtime.text.letter_to_sound import LetterToSound


def main() -> None:
    entries = cmudict_entries()
    pronunciations = defaultdict(list)
    for entry in entries:
        pronunciations[entry.word].append(entry.phones)
    held_out = set(sorted(pronunciations)[::50])
    started = time.process_time()
    model = LetterToSound([entry for entry in entries if entry.word not in held_out])
    trained = time.process_time()
    right = errors = length = 0
    for word in held_out:
        guess = model.pronounce(word)
        distance, nearest = min((Levenshtein.distance(guess, known), known) for known in pronunciations[word])
        right, errors, length = right + (distance == 0), errors + distance, length + len(nearest)
    print(f"{len(held_out)} words: {right / len(held_out):.1%} right, {errors / length:.1%} phoneme errors")
    each = (time.process_time() - trained) / len(held_out)
    print(f"training {trained - started:.1f} CPU s; {each * 1000:.1f} ms a word")


if __name__ == "__main__":
    main()
