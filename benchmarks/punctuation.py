#!/usr/bin/env python3
"""Measures `--punctuate` against the ARCTIC prompts: the ready model's decoder beside the plain rules, and its cost.

L2-ARCTIC's transcripts have no punctuation, so PROMPTS is CMU ARCTIC's cmuarctic.data. The sentences are the first that
all the speakers read, each from one speaker in turn. Then each speaker's are joined into long recordings, with a pause
between sentences, and one as long inside every second sentence. Only words that were recognised rightly are counted.

benchmarks/punctuation.py L2-ARCTIC PROMPTS [--sentences 100]
"""

import argparse
import re
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import soundfile
from rapidfuzz.distance import Levenshtein

import l2asr
from l2asr._arrays import Array
from l2asr._errors import UserError, reported_to_user
from l2asr._runtime.inputs.sources import single_source
from l2asr._runtime.model.punctuate import by_rules, punctuated
from l2asr._runtime.model.transcribe import ranked_sentences
from l2asr._runtime.text.punctuation import as_text

JOINED_SENTENCES, PAUSE_SECONDS = 12, (0.5, 1.5)


class Recording(NamedTuple):
    samples: Array
    rate: int
    text: str


def recording_of(path: Path, text: str) -> Recording:
    samples, rate = soundfile.read(path, dtype="float32")
    return Recording(samples, rate, text)


def read_speakers(corpus: Path, prompts: Path, count: int) -> list[list[Recording]]:
    texts = dict(re.findall(r'\( (\w+) "(.*)" \)', prompts.read_text(encoding="utf-8")))
    folders = [{path.stem: path for path in folder.iterdir()} for folder in sorted(corpus.glob("*/wav"))]
    if not folders or not (names := sorted(set(texts).intersection(*folders))[:count]):
        raise UserError(f"{corpus} has no SPEAKER/wav folders with the sentences of {prompts}.")
    return [
        [recording_of(paths[name], texts[name]) for name in names[at :: len(folders)]]
        for at, paths in enumerate(folders)
    ]


def joined(model: l2asr.Model, recordings: Sequence[Recording], random: np.random.Generator) -> Recording:
    parts = []
    for number, (samples, rate, text) in enumerate(recordings):
        inside, after = (random.normal(0, 0.001, int(random.uniform(*PAUSE_SECONDS) * rate)) for _ in range(2))
        if number % 2:
            cut = round(
                random.choice([word.end for word in model.align(samples, text, sample_rate=rate).words[:-1]]) * rate
            )
            samples = np.concatenate([samples[:cut], inside, samples[cut:]])
        parts += [samples, after]
    return Recording(np.concatenate(parts), rate, " ".join(recording.text for recording in recordings))


def features(text: str) -> Iterator[tuple[str, set[str]]]:
    """Each word, with what is counted of it. The prompts end their questions with full stops too."""
    words, is_first = re.findall(r"(\w[\w']*)(\W*)", text), True
    for at, (word, after) in enumerate(words):
        is_stop, is_inside = bool(re.search("[.?!]", after)), at < len(words) - 1
        found = {
            "names": word[0].isupper() and not is_first and word.split("'")[0] != "I",
            "commas": is_inside and bool(re.search("[,;]", after)),
            "stops": is_inside and is_stop,
        }
        yield word.upper(), {name for name, holds in found.items() if holds}
        is_first = is_stop


def tally(reference: str, text: str) -> Counter[tuple[str, str]]:
    due, given, counts = list(features(reference)), list(features(text)), Counter[tuple[str, str]]()
    opcodes = Levenshtein.opcodes([word for word, _ in due], [word for word, _ in given])
    for due_start, given_start, size in opcodes.as_matching_blocks():
        for (_, wanted), (_, written) in zip(due[due_start:][:size], given[given_start:], strict=False):
            for outcome, names in {"due": wanted, "found": wanted & written, "false": written - wanted}.items():
                counts.update((name, outcome) for name in names)
    return counts


def measure(model: l2asr.Model, title: str, recordings: Sequence[Recording]) -> None:
    recogniser, counts = model._recogniser, {name: Counter[tuple[str, str]]() for name in ("rules", "decoder")}
    plain_seconds = extra_seconds = 0.0
    for samples, rate, text in recordings:
        start = time.process_time()
        plain = model.transcribe(samples, sample_rate=rate)
        plain_seconds += time.process_time() - start
        pieces = recogniser.front_end.speaker_features([single_source(samples, rate)]).pieces
        sentences = [tuple(plain.text.split())]
        if len(pieces) > 1:
            sentences = [ranked.sentences[0] for ranked in ranked_sentences(recogniser, pieces, 1)]
        start = time.process_time()
        written = punctuated(recogniser, plain, pieces, sentences)
        extra_seconds += time.process_time() - start
        counts["decoder"] += tally(text, written.text)
        counts["rules"] += tally(text, as_text(by_rules(recogniser, plain.words)))
    print(f"{len(recordings)} {title}: the decoder takes {1 + extra_seconds / plain_seconds:.2f} times the CPU time")
    for method, count in counts.items():
        cells = (
            f"{name} {count[name, 'found']} of {count[name, 'due']}, {count[name, 'false']} false"
            for name in ("names", "commas", "stops")
        )
        print(f"  {method}: {'; '.join(cells)}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("prompts", type=Path)
    parser.add_argument("--sentences", type=int, default=100)
    args = parser.parse_args()
    speakers = read_speakers(args.corpus, args.prompts, args.sentences)
    model, random = l2asr.Model(), np.random.default_rng(0)
    model.warm_up()
    measure(model, "sentences", [recording for speaker in speakers for recording in speaker])
    groups = [each[at : at + JOINED_SENTENCES] for each in speakers for at in range(0, len(each), JOINED_SENTENCES)]
    measure(model, "long recordings", [joined(model, group, random) for group in groups])


if __name__ == "__main__":
    with reported_to_user():
        main()
