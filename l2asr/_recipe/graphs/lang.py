"""Writes a lang/ directory as Kaldi's prepare_lang.sh does."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

import numpy as np

from l2asr._recipe.graphs.lexicon_fst import disambiguation_numbers, lexicon_fst
from l2asr._runtime.graphs.dictionary import Dictionary
from l2asr._runtime.graphs.lexicon import DICTIONARY_NAME, marked, position_variants
from l2asr._runtime.graphs.topology import SPEECH_STATES, default_topology, topology_text

_BOUNDARIES = {"B": "begin", "E": "end", "I": "internal", "S": "singleton"}


def _write(path: Path, lines: Iterable[str]) -> None:
    path.write_text("".join(f"{line}\n" for line in lines), encoding="utf-8")


def write_lang(out: Path, dictionary: Dictionary, words: Sequence[str] | None = None) -> None:
    """`words` fixes the word table, from <eps> on, where it must match an existing one."""
    silence_sets, speech_sets = position_variants(dictionary)
    entries = [entry._replace(phones=marked(entry.phones, dictionary)) for entry in dictionary.pronunciations]
    numbers = disambiguation_numbers(entries)
    disambiguation = [f"#{number}" for number in range(max(numbers) + 2)]  # the last one is for silence
    real_phones = [phone for variants in silence_sets + speech_sets for phone in variants]
    phone_ids = {phone: n for n, phone in enumerate(["<eps>", *real_phones, *disambiguation])}
    words = words or ["<eps>", *sorted({entry.word for entry in entries}), "#0", "<s>", "</s>"]
    word_ids = {word: n for n, word in enumerate(words)}

    (out / "phones").mkdir(parents=True, exist_ok=True)
    dictionary.write(out / DICTIONARY_NAME)
    _write(out / "phones.txt", (f"{phone} {n}" for phone, n in phone_ids.items()))
    _write(out / "words.txt", (f"{word} {n}" for word, n in word_ids.items()))
    _write(out / "oov.txt", [dictionary.unknown_word])
    _write(out / "oov.int", [str(word_ids[dictionary.unknown_word])])
    topologies = np.stack([default_topology(SPEECH_STATES)] * (len(real_phones) + 1))
    topologies[: 1 + sum(map(len, silence_sets))] = default_topology(dictionary.silence_states)
    (out / "topo").write_text(topology_text(topologies), encoding="utf-8")
    _write_phone_lists(out / "phones", dictionary, disambiguation, phone_ids)
    _write(out / "phones" / "wdisambig_words.int", [str(word_ids["#0"])])

    aligned = {("<eps>", (dictionary.optional_silence,))} | {(entry.word, entry.phones) for entry in entries}
    rows = sorted(([word, word, *phones] for word, phones in aligned), key=" ".join)
    _write(out / "phones" / "align_lexicon.txt", map(" ".join, rows))
    numbered = ([word_ids[row[0]]] * 2 + [phone_ids[phone] for phone in row[2:]] for row in rows)
    _write(out / "phones" / "align_lexicon.int", (" ".join(map(str, row)) for row in numbered))

    silence, at_start = [dictionary.optional_silence], dictionary.silence_at_start
    plain = lexicon_fst(entries, silence, at_start, phone_ids, word_ids, passes_backoff=False)
    (out / "L.fst").write_bytes(plain.write_to_string())
    entries = [
        entry._replace(phones=(*entry.phones, f"#{number}")) if number else entry
        for entry, number in zip(entries, numbers, strict=True)
    ]
    unique = lexicon_fst(entries, silence + disambiguation[-1:], at_start, phone_ids, word_ids, True)
    (out / "L_disambig.fst").write_bytes(unique.write_to_string())


def _write_phone_lists(
    folder: Path, dictionary: Dictionary, disambiguation: list[str], phone_ids: Mapping[str, int]
) -> None:
    def write_both(name: str, rows: Sequence[Sequence[str]], before: str = "") -> None:
        _write(folder / f"{name}.txt", (before + " ".join(row) for row in rows))
        _write(folder / f"{name}.int", (before + " ".join(str(phone_ids[p]) for p in row) for row in rows))

    silence_sets, speech_sets = position_variants(dictionary)
    silence = [phone for variants in silence_sets for phone in variants]
    lists = {
        "silence": silence,
        "context_indep": silence,
        "nonsilence": [phone for variants in speech_sets for phone in variants],
        "optional_silence": [dictionary.optional_silence],
        "disambig": disambiguation,
    }
    for name, phones in lists.items():
        write_both(name, [[phone] for phone in phones])
        _write(folder / f"{name}.csl", [":".join(str(phone_ids[phone]) for phone in phones)])
    by_phoneme: dict[str, list[str]] = {}
    asked = []
    for unit, unit_phones in zip(dictionary.speech_phones, speech_sets, strict=True):
        by_phoneme.setdefault(dictionary.variants.get(unit, unit), []).extend(unit_phones)
        if unit in dictionary.variants and not dictionary.tied_variants:
            asked.append(unit_phones)
    write_both("sets", [*silence_sets, *by_phoneme.values()])
    write_both("roots", [*silence_sets, *by_phoneme.values()], before="shared split ")
    by_position = [*zip(*speech_sets, strict=True), *zip(*silence_sets, strict=True)]
    write_both("extra_questions", [*(by_position if dictionary.position_dependent else []), *asked])
    _write(folder / "wdisambig.txt", ["#0"])
    _write(folder / "wdisambig_phones.int", [str(phone_ids["#0"])])
    if dictionary.position_dependent:
        kinds = {
            phone: "nonword" if phone in dictionary.silence_phones else _BOUNDARIES[phone[-1]]
            for phone in silence + lists["nonsilence"]
        }
        _write(folder / "word_boundary.txt", (f"{phone} {kind}" for phone, kind in kinds.items()))
        _write(folder / "word_boundary.int", (f"{phone_ids[phone]} {kind}" for phone, kind in kinds.items()))
