"""L.fst and L_disambig.fst."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence

import pynini

from l2asr._runtime.graphs.dictionary import Pronunciation


def disambiguation_numbers(pronunciations: Sequence[Pronunciation]) -> list[int]:
    """For each pronunciation the n of the #n that makes it unique and no prefix of another, or 0."""
    counts = Counter(entry.phones for entry in pronunciations)
    prefixes = {phones[:length] for phones in counts for length in range(1, len(phones))}
    used: Counter[tuple[str, ...]] = Counter()
    numbers = []
    for entry in pronunciations:
        if counts[entry.phones] > 1 or entry.phones in prefixes:
            used[entry.phones] += 1
        numbers.append(used[entry.phones])
    return numbers


def lexicon_fst(
    pronunciations: Sequence[Pronunciation],
    silence: Sequence[str],
    silence_at_start: float,
    phone_ids: Mapping[str, int],
    word_ids: Mapping[str, int],
    passes_backoff: bool,
) -> pynini.Fst:
    """Phones to words, with the symbols in `silence` optional at the start and after each word."""
    fst = pynini.Fst()
    start, between_words, before_silence = (fst.add_state() for _ in range(3))
    fst.set_start(start)
    fst.set_final(between_words)

    def connect(source: int, ilabel: int, olabel: int, probability: float, target: int) -> None:
        fst.add_arc(source, pynini.Arc(ilabel, olabel, 0.0 - math.log(probability), target))

    def spell(source: int, symbols: Sequence[str], word: int, probability: float, ends: dict[int, float]) -> None:
        for symbol in symbols[:-1]:
            target = fst.add_state()
            connect(source, phone_ids[symbol], word, probability, target)
            source, word, probability = target, 0, 1.0
        for target, share in ends.items():
            connect(source, phone_ids[symbols[-1]], word, probability * share, target)

    spell(start, ["<eps>"], 0, 1.0, {between_words: 1 - silence_at_start, before_silence: silence_at_start})
    spell(before_silence, silence, 0, 1.0, {between_words: 1.0})
    for word, phones, probability, silence_after in pronunciations:
        ends = {between_words: 1 - silence_after, before_silence: silence_after}
        spell(between_words, phones, word_ids[word], probability, ends)
    if passes_backoff:
        connect(between_words, phone_ids["#0"], word_ids["#0"], 1.0, between_words)
    return fst.arcsort("olabel")
