"""Unsupervised growing of the pronunciation grammar (Kim 2010, 4.2, after Huang et al. 2008)."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import combinations, islice, product
from pathlib import Path

import numpy as np

from l2asr._arrays import Array
from l2asr._formats.csv_out import write_csv
from l2asr._formats.rules import read_rules
from l2asr._recipe.acoustic.training import AlignedShard, realign, total
from l2asr._recipe.decoding.recognised_labels import read_confidences
from l2asr._recipe.graphs.lang import write_lang
from l2asr._recipe.pronunciation.multipron.variants import speech_entries
from l2asr._recipe.rule_choice import rules_path
from l2asr._recipe.shards import read_shards
from l2asr._recipe.sums import sum_by
from l2asr._recipe.workflow.step import Step
from l2asr._runtime.acoustic.gmm_model import GmmModel
from l2asr._runtime.graphs.dictionary import Pronunciation
from l2asr._runtime.graphs.lexicon import load_lang
from l2asr._runtime.graphs.utterance import NO_WORD
from phoneme_set._positions import english_vowels
from phoneme_set._rules import fit_rules

Phonemes = tuple[str, ...]
Entry = tuple[str, Phonemes]

_LARGEST_CLASS = 6  # a rule such as "all vowels" says nothing about what learners confuse
_MOST_CANDIDATES = 100  # of a baseform, the least changed first
_EDGE = ""


@dataclass(frozen=True)
class GrowingOptions:
    least_posterior: float
    least_confidence: float
    least_support: int
    least_share: float


def phoneme_posteriors(log_likelihoods: Array, phoneme_of_pdf: Array, said: Array, count: int) -> Array:
    """Eq. 5 as posteriors: a row for each phoneme that was said, summed over its frames. A row's sum counts them."""
    shares = np.exp(log_likelihoods - log_likelihoods.max(axis=1, keepdims=True), dtype=float)
    by_phoneme = sum_by(phoneme_of_pdf, (shares / shares.sum(axis=1, keepdims=True)).T, count).T
    return sum_by(said, by_phoneme, count)


def _shard_posteriors(monophones: GmmModel, ali_shard: AlignedShard) -> tuple[Array]:
    lang, alignment = load_lang(ali_shard.lang), ali_shard.alignment()
    speech, pdfs = np.repeat(alignment.entry != NO_WORD, alignment.length), np.flatnonzero(~monophones.is_silence_pdf)
    said = np.repeat(lang.phoneme_of_phone[alignment.phone], alignment.length)[speech]
    scores = monophones.log_likelihoods(ali_shard.shard.load()[speech], pdfs)
    return (
        phoneme_posteriors(
            scores, lang.phoneme_of_phone[monophones.phone_and_state[0][pdfs]], said, len(lang.phonemes)
        ),
    )


def _classes(step: Step, phonemes: Sequence[str]) -> list[Collection[str]]:
    """The mother tongue's rules stand for the experts' broad classes. With none, any phoneme may become any other."""
    if not (path := rules_path(step.settings)):
        return [phonemes]
    rules = fit_rules(read_rules(step.also_read(path), step.settings["input.encoding"]), phonemes)
    return [rule.phonemes for rule in rules if len(rule.phonemes) <= _LARGEST_CLASS] or [phonemes]


def likely_substitutes(
    posteriors: Array, phonemes: Sequence[str], classes: Iterable[Collection[str]], least: float
) -> dict[str, list[str]]:
    shares = posteriors / np.maximum(posteriors.sum(axis=1, keepdims=True), 1e-9)
    allowed = {pair for members in classes for pair in product(members, repeat=2) if pair[0] != pair[1]}
    return {
        said: [other for other, share in zip(phonemes, row, strict=True) if share > least and (said, other) in allowed]
        for said, row in zip(phonemes, shares, strict=True)
    }


def neighbouring_pairs(phonemes: Phonemes) -> set[tuple[str, str]]:
    return set(zip((_EDGE, *phonemes), (*phonemes, _EDGE), strict=True))


@dataclass(frozen=True)
class VariationGraph:
    """Step 1."""

    substitutes: Mapping[str, Sequence[str]]
    vowels: Collection[str]
    known_pairs: set[tuple[str, str]]  # the neighbours that some word of the lexicon has

    def _substituted(self, baseform: Phonemes, changes: int) -> Iterator[Phonemes]:
        for places in combinations(range(len(baseform)), changes):
            choices = (self.substitutes.get(name, ()) if at in places else [name] for at, name in enumerate(baseform))
            yield from product(*choices)

    def _paths(self, baseform: Phonemes) -> Iterator[Phonemes]:
        yield from self._substituted(baseform, 1)
        if len(baseform) > 2:
            yield from (baseform[:at] + baseform[at + 1 :] for at in range(len(baseform)))
        yield from self._substituted(baseform, 2)
        for at in range(1, len(baseform) + 1):
            if set(baseform[at - 1 : at + 1]).isdisjoint(self.vowels):
                yield from ((*baseform[:at], vowel, *baseform[at:]) for vowel in sorted(self.vowels))

    def variants(self, baseform: Phonemes) -> list[Phonemes]:
        paths = (path for path in self._paths(baseform) if neighbouring_pairs(path) <= self.known_pairs)
        return list(dict.fromkeys(islice(paths, _MOST_CANDIDATES)))


def supported(said: Iterable[tuple[Entry, float]], options: GrowingOptions) -> dict[Entry, tuple[int, float]]:
    """Step 2, from each recognised word's pronunciation and confidence: the count and the share of those that stay."""
    confident = Counter(entry for entry, confidence in said if confidence >= options.least_confidence)
    of_word = Counter(word for word, _ in confident.elements())
    shares = {entry: (count, count / of_word[entry[0]]) for entry, count in sorted(confident.items())}
    return {
        entry: (count, share)
        for entry, (count, share) in shares.items()
        if count >= options.least_support and share >= options.least_share
    }


def _said(ali_shard: AlignedShard, confidences: Mapping[str, list[float]]) -> Iterator[tuple[Entry, float]]:
    alignment, entries = ali_shard.alignment(), load_lang(ali_shard.lang).dictionary.pronunciations
    starts = (alignment.entry != NO_WORD) & (alignment.place == 0)
    for number, utterance in enumerate(ali_shard.shard.utterances):
        if chosen := alignment.entry[starts & (alignment.utterance == number)].tolist():
            yield from zip((entries[entry][:2] for entry in chosen), confidences[utterance], strict=True)


def grow_pronunciations(step: Step, feats: Path, lang_dir: Path, model_dir: Path, mono: Path) -> None:
    options, lang, shards = step.settings.fill(GrowingOptions, "growing"), load_lang(lang_dir), read_shards(feats)
    model, monophones, dictionary = GmmModel.read(model_dir), GmmModel.read(mono), lang.dictionary
    for each in (model, monophones):
        each.check_phones(lang)
        shards[0].check_fits(each)

    def aligned(spelled: Path) -> list[AlignedShard]:
        parts = [AlignedShard(shard, spelled.resolve(), step.scratch) for shard in shards]
        return realign(step, model, parts, step.scratch, label="aligning")[0]

    (posteriors,) = total(step.map(partial(_shard_posteriors, monophones), aligned(lang_dir)))
    baseforms, phonemes = speech_entries(dictionary), dictionary.speech_phones
    graph = VariationGraph(
        likely_substitutes(posteriors, lang.phonemes, _classes(step, phonemes), options.least_posterior),
        english_vowels(phonemes),
        {pair for entry in baseforms for pair in neighbouring_pairs(entry.phones)},
    )
    known, heard = (
        {entry[:2] for entry in baseforms},
        {w for shard in shards for text in shard.transcripts for w in text.split()},
    )
    candidates: dict[Entry, Pronunciation] = {
        (entry.word, phones): entry._replace(phones=phones)
        for entry in baseforms
        if entry.word in heard
        for phones in graph.variants(entry.phones)
        if (entry.word, phones) not in known
    }
    write_lang(
        step.scratch / "lang", replace(dictionary, pronunciations=[*dictionary.pronunciations, *candidates.values()])
    )
    confidences = read_confidences(feats)
    said = (word for ali_shard in aligned(step.scratch / "lang") for word in _said(ali_shard, confidences))
    kept = {entry: figures for entry, figures in supported(said, options).items() if entry in candidates}
    write_lang(
        step.dir, replace(dictionary, pronunciations=[*dictionary.pronunciations, *map(candidates.__getitem__, kept)])
    )
    rows = [[word, " ".join(phones), count, round(share, 2)] for (word, phones), (count, share) in kept.items()]
    write_csv(step.dir / "variants.csv", ["word", "variant", "support", "share"], rows)
    step.tell(f"{len(kept)} of {len(candidates)} variants have enough support: see {step.out}/variants.csv")
