"""Goes through all the checks of stages 0 and 1 on a corpus, without stopping at the first error."""

import re
import tempfile
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

from l2asr._formats.rules import read_rules
from l2asr._formats.tables import read_table
from l2asr._jobs.local import LocalPool
from l2asr._problems import Problems, some
from l2asr._recipe.corpus.checked_dir import model_rate
from l2asr._recipe.corpus.corpus import CleanCorpus, clean_corpus
from l2asr._recipe.corpus.custom import read_custom_corpus
from l2asr._recipe.corpus.dictionary import ChosenWords, describe_coverage, make_dictionary
from l2asr._recipe.corpus.examine import describe, examine, keep_usable
from l2asr._recipe.rule_choice import rules_path
from l2asr._runtime.inputs.utterance import InputOptions
from l2asr._runtime.text.normalise import UNKNOWN_WORD
from l2asr._runtime.text.phones import phones_of
from l2asr._settings import Settings

_WORDS_SHOWN = 3


def validate_corpus(
    place: Path, settings: Settings, model: Path | None, num_jobs: int, every_word: bool = False
) -> Problems:
    problems, options = Problems(), settings.fill(InputOptions, "input")
    corpus = read_custom_corpus(place, options, problems)
    corpus = replace(corpus, lexicon=settings.path("lexicon.source_file") or corpus.lexicon)
    clean = clean_corpus(corpus, options.encoding, problems)
    _check_recordings(clean, settings, num_jobs, problems)
    if corpus.lexicon and not clean.lexicon:
        return problems  # it could not be read, and CMUdict is no stand-in for it
    text = [word for utterance in clean.lm_text for word in utterance.text.split()]
    if settings["lm.condition"] == "prompts":
        text += " ".join(clean.prompts).split()
    dictionary = make_dictionary(clean.lexicon, text, clean.english, settings, problems)
    if phones := phones_of(dictionary.entries):
        size = len({entry.word for entry in dictionary.entries})
        problems.notes.append(f"{size} words and {len(phones)} phonemes, from {corpus.lexicon or 'CMUdict'}")
        _check_words(clean, dictionary, problems, every_word)
        with problems.collecting():
            _check_rules(phones, settings, problems)
        with problems.collecting():
            _check_model(phones, model, problems)
    return problems


def _check_recordings(corpus: CleanCorpus, settings: Settings, num_jobs: int, problems: Problems) -> None:
    pool = LocalPool(num_jobs)
    try:
        for name, utterances in corpus.sets.items():
            with tempfile.TemporaryDirectory() as store, problems.collecting():
                findings = examine(utterances, Path(store), problems, pool.map)
                kept = keep_usable(findings, name == "train", model_rate(settings), problems)
                problems.notes += [describe(name, kept)] * bool(utterances)
    finally:
        pool.close(abandon=True)


def _check_words(corpus: CleanCorpus, dictionary: ChosenWords, problems: Problems, every_word: bool) -> None:
    """Each missing word once, at its first use. Past the first few of a kind, one warning counts the rest."""
    missing: dict[str, list[str]] = defaultdict(list)
    vocabulary = {entry.word for entry in dictionary.entries} | {UNKNOWN_WORD}
    added = {entry.word: entry.phones for entry in reversed(dictionary.added)}
    fine = vocabulary - added.keys()
    for name, utterances in corpus.sets.items():
        for utterance in utterances:
            for word in (word for word in utterance.text.split() if word not in fine):
                fine.add(word)
                if word in added:
                    problem, outcome = (
                        "is missing from the lexicon",
                        f"It will be said {' '.join(added[word])}",
                    )
                elif word in dictionary.unpronounceable:
                    problem, outcome = "is missing, and cannot be guessed", f"It counts as {UNKNOWN_WORD}"
                else:
                    problem = f"of the {name} set is missing from the vocabulary"
                    outcome = "It cannot be recognised unless lexicon.words_file lists it"
                missing[problem].append(word)
                if every_word or len(missing[problem]) <= _WORDS_SHOWN:
                    problems.warn(utterance.source, utterance.line, f"the word {word} {problem}", outcome)
        if name != "train" and utterances:
            text = " ".join(utterance.text for utterance in utterances).split()
            problems.notes.append(describe_coverage(name, text, vocabulary))
    for problem, words in missing.items():
        if (rest := words[_WORDS_SHOWN:]) and not every_word:
            problems.warnings.append(
                f"each of {len(rest)} more words {problem}: {some(rest)}. --every-word lists them."
            )


def _check_rules(phones: set[str], settings: Settings, problems: Problems) -> None:
    if not (path := rules_path(settings)):
        return
    rules = read_rules(path, settings["input.encoding"])
    named = {name.partition("@")[0] for rule in rules for name in rule.phonemes}
    lacking = sorted(phone for phone in phones if not {phone, phone.lower()} & named)
    if len(lacking) == len(phones):
        problem = f"the rules name none of the lexicon's phones ({' '.join(lacking[:8])} ...)"
        problems.error(path, None, problem, "Write rules in that alphabet, or use --set design.rules=auto")
    elif lacking:
        outcome = "No rule can part such phones from one another"
        problems.warn(path, None, f"the rules lack the phones {' '.join(lacking)}", outcome)


def _check_model(phones: set[str], model: Path | None, problems: Problems) -> None:
    if model is None:
        return
    table = model / "phones.txt"
    known = {re.sub(r"_[BEIS]$", "", symbol) for symbol in read_table(table)}
    if lacking := sorted(phones - known):
        remedy = "Use only its phones in the lexicon, or train a new model"
        problems.error(table, None, f"the model lacks the phones {' '.join(lacking)}", remedy)
