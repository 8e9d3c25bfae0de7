"""Gives a saved model new words and text: in its lexicon, in both passes' language models, and in its graph."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from l2asr._arrays import Array
from l2asr._errors import file_error
from l2asr._formats.arpa import END, LOG10_ZERO, START, NgramModel, read_arpa_lazily, write_arpa
from l2asr._formats.lexicon import Entry
from l2asr._recipe.decoding.graph_writing import write_graph
from l2asr._recipe.graphs.grammar import word_grammar
from l2asr._recipe.graphs.lang import write_lang
from l2asr._recipe.lm.backoff import backoff_model, seen_ngrams
from l2asr._recipe.lm.interpolation import FOLDS, fit_weights
from l2asr._runtime.decoding.graph import read_graph
from l2asr._runtime.graphs.dictionary import Pronunciation
from l2asr._runtime.graphs.lexicon import Lang, read_symbols
from l2asr._runtime.lm import trigram
from l2asr._runtime.lm.additions import AddedText, Additions
from l2asr._runtime.lm.events import Vocabulary, events_of
from l2asr._runtime.lm.kneser_ney import KneserNey, uniform
from l2asr._runtime.model.bundle import Bundle
from l2asr._runtime.model.canonical import CanonicalRow, write_canonical_rows
from l2asr._runtime.model.parts import Part
from l2asr._runtime.model.recogniser import Recogniser
from l2asr._runtime.text.cmudict import cmudict_words
from l2asr._settings import Settings

_LISTED_WORD_SHARE, _MOST_LIST_SHARE = 3e-4, 0.05
_RARE_WORD_SHARE = 3e-5
_LEAST_TEXT_SHARE, _MOST_TEXT_SHARE = 0.05, 0.7  # learners who all read the same lines will say other things too


class NewWords(NamedTuple):
    entries: Sequence[Entry]  # in canonical phones
    listed: Collection[str] = ()
    sentences: Sequence[Sequence[str]] = ()
    folds: Sequence[int] = ()  # of the sentences, for measuring how well the text foretells more of its kind
    rare: Collection[str] = ()  # words that are in neither the list nor the sentences


class _Added(NamedTuple):
    model: NgramModel
    weight: float


def check_takes_words(bundle: Bundle) -> None:
    if bundle.several_sets:
        problem = "this model decodes with several phoneme sets, and cannot take new words"
        raise file_error(bundle.origin, None, problem, "Save another system of its run with `l2asr save-model`")


def _list_model(words: Collection[str], share: float) -> _Added:
    model = NgramModel({(word,): (-np.log10(len(words)), 0.0) for word in sorted(words)})
    return _Added(model, min(share * len(words), _MOST_LIST_SHARE))


def _probabilities_so_far(bundle: Bundle, sentences: Sequence[Sequence[str]]) -> Array:
    """Of each word and each end."""
    if bundle.second_pass and (general := bundle.second_pass.general_lm):
        return general.value.probabilities(sentences, bundle.additions.value if bundle.additions else None)[0]
    log10, padded = bundle.lm.value.log10_probability, ([START, *words, END] for words in sentences)
    return 10 ** np.array([log10(words[:at], words[at]) for words in padded for at in range(1, len(words))])


def _text_model(bundle: Bundle, sentences: Sequence[Sequence[str]], folds: Sequence[int]) -> _Added:
    vocabulary = Vocabulary(sorted({word for words in sentences for word in words}))
    events, owners = events_of(vocabulary.encode(sentences), 3)
    held_out = np.zeros(len(events))
    for held in (np.array(folds)[owners] == fold for fold in range(FOLDS)):
        if held.any() and not held.all():
            seen = np.bincount(events[~held, 0], minlength=len(vocabulary)) > 0
            held_out[held] = KneserNey(events[~held], seen / seen.sum()).probabilities(events[held])
    weight = fit_weights(np.column_stack([held_out, _probabilities_so_far(bundle, sentences)]))[0]
    counted = KneserNey(events, uniform(len(vocabulary)))
    model = backoff_model(seen_ngrams(events, vocabulary), counted.probabilities, vocabulary)
    return _Added(model, float(np.clip(weight, _LEAST_TEXT_SHARE, _MOST_TEXT_SHARE)))


def _mixture(first_pass: NgramModel, added: Sequence[_Added], vocabulary: Vocabulary) -> Callable[[Array], Array]:
    def probabilities(events: Array) -> Array:
        ngrams = [[vocabulary.tokens[token] for token in row] for row in events[:, ::-1].tolist()]

        def of(model: NgramModel) -> Array:
            logs = np.array([model.log10_probability(ngram[:-1], ngram[-1]) for ngram in ngrams])
            return np.where(logs > LOG10_ZERO, 10**logs, 0)

        mixed = of(first_pass)
        for model, weight in added:
            mixed = (1 - weight) * mixed + weight * of(model)
        return mixed

    return probabilities


def _interpolated(first_pass: NgramModel, added: Sequence[_Added]) -> NgramModel:
    """Of the first pass's own order, with every n-gram that any of them lists."""
    models = [first_pass := NgramModel(first_pass.ngrams), *(model for model, _ in added)]
    vocabulary = Vocabulary(sorted({word for model in models for word in model.vocabulary}))
    numbers = {token: number for number, token in enumerate(vocabulary.tokens)}
    ngrams = sorted({ngram for model in models for ngram in model.ngrams} - {(START,)})
    events = [
        np.array([[numbers[word] for word in ngram[::-1]] for ngram in ngrams if len(ngram) == order])
        for order in range(1, first_pass.order + 1)
    ]
    return backoff_model(events, _mixture(first_pass, added, vocabulary), vocabulary)


def _folder(directory: Path, read: Callable[[Path], object]) -> Part:
    names = [path.relative_to(directory).as_posix() for path in directory.rglob("*") if path.is_file()]
    return Part.stored(directory, read, names)


def _with_entries(recogniser: Recogniser, entries: Sequence[Entry], directory: Path) -> Bundle:
    bundle, dictionary = recogniser.bundle, recogniser.lang.dictionary
    old = dictionary.pronunciations
    pause = round(sum(entry.silence_after for entry in old) / len(old), 3)
    added = [
        Pronunciation(word, next(recogniser.canonical.rewritten(phones)), 1.0, pause) for word, phones, _ in entries
    ]
    write_lang(directory, replace(dictionary, pronunciations=old + added))
    for notice in recogniser.lang.directory.glob("*LICENSE*"):
        (directory / notice.name).write_bytes(notice.read_bytes())
    bundle = replace(
        bundle, lang=_folder(directory, Lang), phone_table=Part.stored(directory / "phones.txt", read_symbols)
    )
    if not bundle.canonical:
        return bundle
    rows = [*bundle.canonical.value, *(CanonicalRow(entry, [at]) for at, entry in enumerate(entries, len(old)))]
    return replace(bundle, canonical=Part.holding(rows, write_canonical_rows))


def with_new_words(bundle: Bundle, new: NewWords, directory: Path) -> Bundle:
    """Its new parts are written into `directory`, which must last until the bundle is saved."""
    recogniser = Recogniser(bundle)
    added = [_text_model(bundle, new.sentences, new.folds)] if new.sentences else []
    lists = (new.rare, _RARE_WORD_SHARE), (new.listed, _LISTED_WORD_SHARE)
    added += [_list_model(set(words), share) for words, share in lists if words]
    extended = _with_entries(recogniser, new.entries, directory / "lang")
    write_arpa(arpa := directory / "lm.arpa", _interpolated(bundle.lm.value, added))
    lang = extended.lang.value
    write_graph(directory / "graph", lang, word_grammar(lang, arpa, Settings()), recogniser.acoustic)
    before = bundle.additions.value if bundle.additions else Additions()
    unknown = {entry.word for entry in new.entries} - recogniser.canonical.words
    additions = Additions(
        before.words | {word for word in unknown if word in new.listed or word not in cmudict_words()},
        [*before.texts, *(AddedText(trigram.from_ngrams(model), weight) for model, weight in added)],
    )
    return replace(
        extended,
        lm=Part.stored(arpa, read_arpa_lazily),
        graph=_folder(directory / "graph", read_graph),
        additions=Part.holding(additions, Additions.write),
    )
