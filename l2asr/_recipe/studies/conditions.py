"""Studies of the conditions in which sets might pay: the vocabulary, the amount of speech, and native speech."""

import random
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from l2asr._formats.arpa import write_arpa
from l2asr._formats.lexicon import Entry
from l2asr._recipe.acoustic.training import aligned_shards
from l2asr._recipe.adaptation.selection import first_minutes, minutes_in, write_subset
from l2asr._recipe.lm.first_pass import train_ngram
from l2asr._recipe.lm.texts import read_texts
from l2asr._recipe.pronunciation.phoneme_statistics import write_phoneme_statistics
from l2asr._recipe.shards import read_shards
from l2asr._recipe.studies.bench import Bench, Table, plot, respelled_lang
from l2asr._recipe.studies.flat_start import monophones, standalone_system
from l2asr._recipe.workflow.step import Step
from l2asr._runtime.acoustic.gmm_model import GmmModel
from l2asr._runtime.acoustic.kinds import read_model
from l2asr._runtime.graphs.dictionary import Dictionary, Pronunciation
from l2asr._runtime.graphs.lexicon import load_lang
from l2asr._runtime.lm.events import Vocabulary
from l2asr._runtime.text.cmudict import cmudict_words
from l2asr._runtime.text.pronounce import pronounce
from phoneme_set import PhonemeSet

_VOCABULARY_SIZES = (7000, 14000, 28000)  # the thesis's
_MINUTES = [5, 15, 45]


def _sets(bench: Bench) -> dict[str, PhonemeSet | None]:
    sets = bench.design().sets
    return {"canonical": None} | {f"set{size}": sets[f"set{size}"] for size in bench.sizes}


def _widen(bench: Bench, corpus: Path, dict_dir: Path, size: int, step: Step) -> None:
    """The lexicon, filled up with random words of CMUdict, and the language model over it."""
    dictionary, texts = load_lang(bench.lang).dictionary, read_texts(step, corpus, dict_dir)
    known = [Entry(*entry[:3]) for entry in dictionary.pronunciations]
    task_words = set(bench.language_model.vocabulary)
    others = sorted({word for word in cmudict_words() if word.isalpha()} - task_words)
    random.Random(0).shuffle(others)
    found = pronounce(others[: size - len(task_words)], known)
    added = [Pronunciation(*entry) for entry in found if set(entry.phones) <= set(dictionary.speech_phones)]
    replace(dictionary, pronunciations=dictionary.pronunciations + added).write(step.dir / "dictionary.json")
    texts = replace(texts, vocabulary=Vocabulary(sorted(task_words | {entry.word for entry in added})))
    write_arpa(step.dir / "lm.arpa", train_ngram(texts, step.settings["lm.order"], step.log))


def _decode_wider(bench: Bench, system: Path, phoneme_set: PhonemeSet | None, wider: Path, step: Step) -> None:
    dictionary = Dictionary.read(wider / "dictionary.json")
    lang = respelled_lang(step.scratch / "lang", dictionary, phoneme_set, system / "lang")
    bench.decode(step, read_model(system), lang, wider / "lm.arpa")


def vocabulary(bench: Bench, corpus: Path, dict_dir: Path) -> Table:
    sets, task_size = _sets(bench), len(bench.language_model.vocabulary)
    systems = {name: bench.system(phoneme_set) for name, phoneme_set in sets.items()}
    rows: list[list[Any]] = [[task_size, *map(bench.wer, systems.values())]]
    for size in [size for size in _VOCABULARY_SIZES if size > task_size][: 1 if bench.quick else None]:
        inputs = [bench.lang, bench.lm, corpus, dict_dir]
        wider = bench.part(f"vocabulary_{size}", inputs, partial(_widen, bench, corpus, dict_dir, size))
        rows.append([size])
        for name, system in systems.items():
            decode = partial(_decode_wider, bench, system, sets[name], wider)
            rows[-1].append(bench.wer(bench.part(f"{system.name}_{size}", [bench.dev, system, wider], decode)))
    description = "Figure 5.6: dev WER as random words of CMUdict join the lexicon. The sets and models stay the same."
    return Table(
        "Vocabulary size", description, ["words", *sets], rows, [plot("WER by vocabulary", "words", list(sets))]
    )


def _select(train: Path, minutes: float, step: Step) -> None:
    write_subset(step, shards := read_shards(train), first_minutes(shards, minutes))


def _gather_statistics(train: Path, lang: Path, mono: Path, step: Step) -> None:
    write_phoneme_statistics(step, GmmModel.read(mono), aligned_shards(read_shards(train), lang, mono))


def _on_minutes(bench: Bench, minutes: float) -> list[Any]:
    select = partial(_select, bench.train, minutes)
    bench = replace(bench, train=bench.part(f"learners_{minutes:g}", [bench.train], select))
    inputs = bench.train, *monophones(bench, None)
    bench = replace(
        bench, statistics=bench.part(f"statistics_{minutes:g}", inputs, partial(_gather_statistics, *inputs))
    )
    wers = [bench.wer(standalone_system(bench, phoneme_set)) for phoneme_set in _sets(bench).values()]
    return [round(minutes_in(read_shards(bench.train)), 1), *wers]


def amount_of_speech(
    bench: Bench, train: Path | None = None, dev: Path | None = None, lang: Path | None = None
) -> Table:
    """Without the plain features and lang, it takes the front end's, which have seen all the speech."""
    if train and dev and lang:
        bench = replace(bench, train=train, dev=dev, lang=lang)
    bench = replace(bench, front_end="tri")
    amounts = [minutes for minutes in _MINUTES if minutes < minutes_in(read_shards(bench.train))] or _MINUTES
    rows = [_on_minutes(bench, minutes) for minutes in amounts[: 1 if bench.quick else None]]
    description = (
        "Dev WER of plain triphones by the minutes of training speech. The sets are designed on those minutes alone, "
        "and every system has its own flat start. Only each speaker's cepstral mean comes from all their speech."
    )
    names = list(_sets(bench))
    return Table("The amount of speech", description, ["minutes", *names], rows, [plot("WER", "minutes", names)])


def native_model(bench: Bench, train: Path, ali: Path, dev: Path) -> Table:
    sets, native = _sets(bench), replace(bench, train=train, ali=ali, dev=dev, front_end="tri")
    rows = [[name, native.wer(native.system(phoneme_set))] for name, phoneme_set in sets.items()]
    description = (
        "The learners' dev WER under triphones trained on native speech, with the sets designed for the learners."
    )
    return Table("A model of native speech", description, ["set", "WER"], rows, [plot("WER", "set", ["WER"], "bar")])
