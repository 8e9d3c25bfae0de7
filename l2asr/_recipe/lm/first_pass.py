"""The plain model of the first pass: trained on the corpus's text, or the user's own."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from l2asr._errors import file_error
from l2asr._formats.arpa import END, START, NgramModel, read_arpa, write_arpa
from l2asr._formats.versioned import write_json
from l2asr._recipe.lm.backoff import backoff_model, perplexity, renormalised, seen_ngrams
from l2asr._recipe.lm.interpolation import FOLDS, fit_weights, speaker_folds
from l2asr._recipe.lm.texts import Texts, read_set, read_texts, read_words, warn_of_overlap
from l2asr._recipe.workflow.step import Step
from l2asr._runtime.lm.events import events_of
from l2asr._runtime.lm.kneser_ney import KneserNey, uniform
from l2asr._runtime.text.normalise import normalise


def train_ngram(texts: Texts, order: int, tell: Callable[[str], None]) -> NgramModel:
    vocabulary = texts.vocabulary
    base = uniform(len(vocabulary))
    events, owners = events_of(vocabulary.encode(texts.sentences), order)
    in_domain = KneserNey(events, base)
    if not texts.extra:
        return backoff_model(seen_ngrams(events, vocabulary), in_domain.probabilities, vocabulary)
    extra_events = events_of(vocabulary.encode(texts.extra), order)[0]
    extra = KneserNey(extra_events, base)
    if texts.closed:
        tuning = events_of(vocabulary.encode(texts.said), order)[0]
        held_out = in_domain.probabilities(tuning)
    else:
        tuning, held_out = events, np.zeros(len(events))
        folds = speaker_folds(texts.speakers)[owners]
        for held in (folds == fold for fold in range(FOLDS)):
            held_out[held] = KneserNey(events[~held], base).probabilities(events[held])
    weights = fit_weights(np.column_stack([held_out, extra.probabilities(tuning)]))
    tell(f"the extra text ({len(texts.extra)} sentences) has weight {weights[1]:.3f}")
    return backoff_model(
        seen_ngrams(np.concatenate([events, extra_events]), vocabulary),
        lambda rows: weights[0] * in_domain.probabilities(rows) + weights[1] * extra.probabilities(rows),
        vocabulary,
    )


def fit_to_lexicon(model: NgramModel, words: list[str]) -> tuple[NgramModel, list[str]]:
    """The model in the lexicon's spelling, and the words dropped from it.

    Of several spellings of one word (`The`, `the`), the most probable stays.
    """
    known = set(words)
    spelling = {START: START, END: END}
    for word in sorted(model.vocabulary, key=lambda word: -model.ngrams[word,][0]):
        forms = [word] if word in known else normalise(word)
        if len(forms) == 1 and forms[0] in known:
            spelling.setdefault(forms[0], word)
    renamed = {theirs: ours for ours, theirs in spelling.items()}
    kept = {
        tuple(renamed[word] for word in ngram): entry
        for ngram, entry in model.ngrams.items()
        if all(word in renamed for word in ngram) and START not in ngram[1:] and END not in ngram[:-1]
    }
    return renormalised(kept), [word for word in model.vocabulary if word not in renamed]


def _users_model(step: Step, path: Path, words: list[str]) -> NgramModel:
    model, dropped = fit_to_lexicon(read_arpa(path, step.settings["input.encoding"]), words)
    step.also_read(path)
    if not model.vocabulary:
        remedy = "Check that lm.arpa_file is a word model for the corpus's language"
        raise file_error(path, None, "none of the model's words is in the lexicon", remedy)
    missing = sorted(set(words) - set(model.vocabulary))
    for name, listed, what in (
        ("dropped_words.txt", dropped, "of the model are not in the lexicon, and were dropped"),
        ("missing_words.txt", missing, "of the lexicon are not in the model, and cannot be recognised"),
    ):
        if listed:
            (step.dir / name).write_text("".join(f"{word}\n" for word in listed), encoding="utf-8")
            step.tell(f"warning: {len(listed)} word(s) {what}: see {step.out / name}")
    return model


def make_first_pass_model(step: Step, corpus: Path, dictionary: Path) -> None:
    if path := step.settings.path("lm.arpa_file"):
        model = _users_model(step, path, read_words(dictionary)[0])
        if step.settings["lm.extra_text_file"]:
            step.tell("with lm.arpa_file, lm.extra_text_file serves only the rescoring models")
    texts = read_texts(step, corpus, dictionary)
    if texts.extra and not texts.closed:
        warn_of_overlap(step, texts.extra, corpus, dictionary, "lm.extra_text_file")
    if not path:
        model = train_ngram(texts, step.settings["lm.order"], step.tell)
    write_arpa(step.dir / "lm.arpa", model)
    summary = {"order": model.order, "words": len(model.vocabulary), "ngrams": len(model.ngrams)}
    message = "a {order}-gram model of {words} words, with {ngrams} n-grams".format(**summary)
    dev = [sentence for group in read_set(corpus, dictionary, "dev").values() for sentence in group]
    on_dev = round(perplexity(model, dev), 2) if dev else None
    step.tell(f"{message}; dev perplexity {on_dev:.1f}" if dev else message)
    write_json(step.dir / "lm.json", "lm", summary | {"dev_perplexity": on_dev})
