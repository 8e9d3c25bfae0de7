"""Trains the general language model, and the bigram of its first pass.

Nothing in it comes from dev or test, and it stores no text: a trigram that was seen only once is left out.
"""

from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from l2asr._arrays import Array
from l2asr._formats.arpa import NgramModel, write_arpa
from l2asr._formats.sphinx_lm import SphinxTrie
from l2asr._formats.versioned import write_arrays, write_json
from l2asr._recipe.lm.backoff import backoff_model, seen_ngrams
from l2asr._recipe.lm.interpolation import FOLDS, fit_weights, speaker_folds
from l2asr._recipe.lm.texts import Texts, read_extra_text, read_set, read_texts, warn_of_overlap
from l2asr._recipe.workflow.step import Step
from l2asr._runtime.lm import trigram
from l2asr._runtime.lm.events import FIRST_WORD_ID, NOTHING, START_ID, Vocabulary, distinct_rows, events_of
from l2asr._runtime.lm.general import GENERAL_MODEL_KIND, GENERAL_MODEL_NAME, UNKNOWN_NATS, GeneralModel, token_numbers
from l2asr._runtime.lm.kneser_ney import KneserNey
from l2asr._runtime.lm.trigram import Trigram
from l2asr._runtime.pretrained.files import SPHINX_TRIGRAM_NAME
from l2asr._runtime.text.cmudict import cmudict_entries


@dataclass(frozen=True)
class GeneralOptions:
    words: int
    bigrams: int
    outside_bigrams: bool


def _choose_words(texts: Texts, outside: SphinxTrie, count: int) -> Vocabulary:
    """The training text's words, and the commonest others that CMUdict has."""
    trained = {word for words in texts.sentences for word in words if word in texts.vocabulary.ids}
    extra = Counter(word for words in texts.extra for word in words)
    shares = Counter({word: times / extra.total() for word, times in extra.items() if times > 1})
    shares.update(dict(zip(outside.words, np.exp(outside.unigram).tolist(), strict=True)))
    sayable = {entry.word for entry in cmudict_entries(words=shares)} - trained
    return Vocabulary(
        sorted([*trained, *sorted(sayable, key=lambda word: (-shares[word], word))[: max(count - len(trained), 0)]])
    )


class _Sources:
    """The training text's model, the extra text's if there is one, and the outside one, over one vocabulary."""

    def __init__(self, texts: Texts, vocabulary: Vocabulary, outside: SphinxTrie) -> None:
        self.vocabulary, self._outside = vocabulary, outside
        self._numbers = token_numbers(vocabulary, {word: number for number, word in enumerate(outside.words)})
        base = np.exp(
            np.where(self._numbers[:-1] >= 0, outside.unigram[self._numbers[:-1]], -UNKNOWN_NATS), dtype=float
        )
        base[START_ID] = 0
        self._base = base / base.sum()
        self.events, owners = events_of(vocabulary.encode(texts.sentences), 3)
        self._texts = [self.events, *([events_of(vocabulary.encode(texts.extra), 3)[0]] if texts.extra else [])]
        self.all_events = np.concatenate(self._texts)
        self._counted = {
            order: [KneserNey(events[:, :order], self._base) for events in self._texts] for order in (2, 3)
        }
        held_out, folds = np.zeros(len(owners)), speaker_folds(texts.speakers)[owners]
        for held in (folds == fold for fold in range(FOLDS)):
            held_out[held] = KneserNey(self.events[~held], self._base).probabilities(self.events[held])
        others = [model.probabilities(self.events) for model in self._counted[3][1:]]
        self.weights = fit_weights(np.column_stack([held_out, *others, self.outside(self.events)]))

    def outside(self, events: Array) -> Array:
        if events.shape[1] == 1:
            return self._base[events[:, 0]]
        return trigram.probabilities(self._outside, self._numbers[events])

    def in_domain(self, order: int, events: Array) -> Array:
        """The texts' models of that order, with weights that sum to 1."""
        columns = np.column_stack([model.probabilities(events) for model in self._counted[order]])
        return columns @ self.weights[:-1] / self.weights[:-1].sum()

    def outside_bigrams(self) -> Array:
        ours = np.full(len(self._outside.words), NOTHING)
        ours[self._numbers[self._numbers >= 0]] = np.flatnonzero(self._numbers >= 0)
        pairs = ours[self._outside.all_bigrams()]
        return pairs[(pairs[:, 0] >= 0) & (pairs[:, 0] != START_ID) & (pairs[:, 1] >= START_ID)]


def _in_domain_trigram(sources: _Sources) -> Trigram:
    unigrams, bigrams, _ = seen_ngrams(sources.all_events, sources.vocabulary)
    trigrams, inverse = distinct_rows(sources.all_events[sources.all_events[:, 2] != NOTHING])
    listed = [unigrams, bigrams, trigrams[np.bincount(inverse) > 1]]
    return trigram.from_ngrams(backoff_model(listed, lambda events: sources.in_domain(3, events), sources.vocabulary))


def _first_pass_bigram(sources: _Sources, options: GeneralOptions) -> NgramModel:
    """It lists the bigrams that save the most relative entropy."""
    weight = sources.weights[-1]

    def mixed(events: Array) -> Array:
        outside = sources.outside(events if options.outside_bigrams else events[:, :1])
        share = weight if options.outside_bigrams or events.shape[1] == 1 else weight / 4
        return (1 - share) * sources.in_domain(2, events) + share * outside

    tokens = np.arange(len(sources.vocabulary))[:, None]
    unigrams, bigrams = seen_ngrams(sources.all_events[:, :2], sources.vocabulary)
    if options.outside_bigrams:
        bigrams = distinct_rows(np.concatenate([bigrams, sources.outside_bigrams()]))[0]
    alone = mixed(tokens)
    alone[START_ID] = 1 / np.mean(np.diff(np.flatnonzero(np.append(sources.events[:, 1] == START_ID, True))))
    listed, backed_off = mixed(bigrams), alone[bigrams[:, 0]] / 4
    gains = alone[bigrams[:, 1]] * (listed * np.log(listed / backed_off) - listed + backed_off) * (listed > backed_off)
    kept = np.sort(np.argsort(-gains, kind="stable")[: min(options.bigrams, np.count_nonzero(gains > 0))])
    return backoff_model([unigrams, bigrams[kept]], mixed, sources.vocabulary)


def make_general_model(step: Step, corpus: Path, dictionary: Path) -> None:
    options, outside = step.settings.fill(GeneralOptions, "general"), trigram.outside_trigram()
    texts = read_texts(step, corpus, dictionary, {"lm.condition": "open", "lm.extra_text_file": ""})
    if setting := next(
        (name for name in ("general.extra_text_file", "lm.extra_text_file") if step.settings[name]), None
    ):
        texts.extra = read_extra_text(step, Path(step.settings[setting]), english=True)
        warn_of_overlap(step, texts.extra, corpus, dictionary, setting)
    sources = _Sources(texts, _choose_words(texts, outside, options.words), outside)
    arrays, weight = trigram.as_arrays(_in_domain_trigram(sources)), float(sources.weights[-1])
    write_arrays(
        step.dir / GENERAL_MODEL_NAME, GENERAL_MODEL_KIND, arrays | {"outside_weight": weight}, compressed=True
    )
    write_arpa(step.dir / "lm.arpa", first_pass := _first_pass_bigram(sources, options))
    trained = sorted({word for words in texts.sentences for word in words} & sources.vocabulary.ids.keys())
    summary = {
        "weights": sources.weights.round(4).tolist(),
        "ngrams": len(first_pass.ngrams),
        "training_words": trained,
    }
    message = f"{len(sources.vocabulary) - FIRST_WORD_ID} words; the outside trigram has weight {weight:.2f}"
    if dev := [words for group in read_set(corpus, dictionary, "dev").values() for words in group]:
        nats = GeneralModel.read(step.dir).costs(dev).sum() / sum(len(words) + 1 for words in dev)
        message += f"; dev perplexity {np.exp(nats):.1f}"
    write_json(step.dir / "lm.json", "general summary", summary)
    step.tell(message)
    step.pretrained.add(SPHINX_TRIGRAM_NAME)
