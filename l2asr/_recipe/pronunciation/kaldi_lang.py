"""Reads a lang/ directory that Kaldi made, and writes it again in a reduced phoneme set."""

import math
import re
import shutil
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

import pynini

from l2asr._errors import file_error
from l2asr._formats.kaldi_topology import HmmState, Topology, read_topo, topo_text
from l2asr._formats.text import read_lines
from l2asr._recipe.graphs.lang import write_lang
from l2asr._runtime.graphs.dictionary import Dictionary, Pronunciation
from l2asr._runtime.graphs.lexicon import position_variants
from phoneme_set import PhonemeSet
from phoneme_set._positions import phoneme_of, without_stress

_PREPARE = "Give a directory that Kaldi's utils/prepare_lang.sh made"
_WORD_POSITION = re.compile("_[BEIS]$")
_LEAST_PROBABILITY = 1e-9  # L.fst cannot hold a cost for a silence that never comes

Labels = tuple[int, ...]


@dataclass(frozen=True)
class KaldiLang:
    folder: Path
    dictionary: Dictionary  # in phonemes: without word-position and stress marks
    word_ids: dict[str, int]
    phone_ids: dict[str, int]
    phonemes: dict[str, str]  # for each real phone of phones.txt
    topologies: dict[str, list[HmmState]]  # for each of them
    notes: list[str]


def _rows(path: Path) -> list[tuple[int, list[str]]]:
    if not path.is_file():
        raise file_error(path, None, "there is no such file", _PREPARE)
    return [(number, line.split()) for number, line in read_lines(path)]


def _symbols(path: Path) -> dict[str, int]:
    table: dict[str, int] = {}
    rows = _rows(path)
    for number, fields in rows:
        # Tables have few gaps in their ids, if any.
        if len(fields) != 2 or not re.fullmatch("[0-9]{1,9}", fields[1]) or int(fields[1]) > 1e6 + len(rows):
            raise file_error(path, number, "expected a symbol and its id", _PREPARE)
        table[fields[0]] = int(fields[1])
    if table.get("<eps>") != 0 or len(set(table.values())) != len(rows):
        raise file_error(path, None, "<eps> must be 0, and no symbol or id may come twice", _PREPARE)
    return table


def _names(path: Path, known: Mapping[str, object], table: str) -> list[str]:
    rows = _rows(path)
    for number, (name, *_) in rows:
        if name not in known:
            raise file_error(path, number, f"{name} is not in {table}", _PREPARE)
    if not rows:
        raise file_error(path, None, "the file is empty", _PREPARE)
    return [fields[0] for _, fields in rows]


def _topologies(path: Path, phone_ids: Mapping[str, int], phones: list[str]) -> dict[str, list[HmmState]]:
    if not path.is_file():
        raise file_error(path, None, "there is no such file", _PREPARE)
    topology = read_topo(path)
    if missing := [phone for phone in phones if phone_ids[phone] not in topology.entry_of_phone]:
        raise file_error(path, None, f"no entry covers the phone {missing[0]}", _PREPARE)
    return {phone: topology.states(phone_ids[phone]) for phone in phones}


class _LexiconCosts:
    """The probabilities in L.fst, which no text file of a lang/ directory holds."""

    def __init__(self, path: Path, silence: int) -> None:
        if not path.is_file():
            raise file_error(path, None, "there is no such file", _PREPARE)
        try:
            self._fst = pynini.Fst.read(str(path))
        except pynini.FstIOError:
            raise file_error(path, None, "this is not an FST, or it is damaged", _PREPARE) from None
        if self._fst.start() < 0:
            raise file_error(path, None, "the FST is empty", _PREPARE)
        self._silence = silence
        # Words begin at the final states. Under silence probabilities there are two, and the last is read.
        self.hubs = {state for state in self._fst.states() if math.isfinite(float(self._fst.final(state)))}
        self._first_arcs = defaultdict(list)
        for arc in self._fst.arcs(max(self.hubs, default=0)):
            self._first_arcs[arc.olabel].append((arc.ilabel, float(arc.weight), arc.nextstate))

    def _paths(self, arcs: list[tuple[int, float, int]], wanted: Labels) -> Iterator[tuple[Labels, float]]:
        """Those that reach a hub while spelling a prefix of `wanted`, with their probabilities."""
        pending: list[tuple[Labels, float, int, int]] = [((n,) if n else (), w, to, 0) for n, w, to in arcs]
        while pending:
            labels, cost, state, steps = pending.pop()
            if labels != wanted[: len(labels)] or steps > len(wanted) + 2:
                continue
            if state in self.hubs:
                yield labels, math.exp(-cost)
                continue
            for arc in self._fst.arcs(state):
                longer = (*labels, arc.ilabel) if arc.ilabel else labels
                pending.append((longer, cost + float(arc.weight), arc.nextstate, steps + 1))

    def _weigh(self, arcs: list[tuple[int, float, int]], phones: Labels) -> tuple[float, float] | None:
        found = dict(self._paths(arcs, (*phones, self._silence)))
        plain, silent = found.get(phones, 0.0), found.get((*phones, self._silence), 0.0)
        if not plain + silent > 0:
            return None
        return plain + silent, min(max(silent / (plain + silent), _LEAST_PROBABILITY), 1 - _LEAST_PROBABILITY)

    def of_word(self, word: int, phones: Labels) -> tuple[float, float] | None:
        """The pronunciation's probability, and that of silence after it."""
        return self._weigh(self._first_arcs[word], phones)

    def silence_at_start(self) -> float:
        start = self._fst.start()
        arcs = [(arc.ilabel, float(arc.weight), arc.nextstate) for arc in self._fst.arcs(start) if not arc.olabel]
        return (self._weigh(arcs, ()) or (1.0, _LEAST_PROBABILITY))[1]


def read_kaldi_lang(folder: Path) -> KaldiLang:
    phone_ids, word_ids = _symbols(folder / "phones.txt"), _symbols(folder / "words.txt")
    if "#0" not in word_ids:
        raise file_error(folder / "words.txt", None, "there is no #0", _PREPARE)
    extra = folder / "phones" / "wdisambig.txt"
    special = any(phone.startswith("#nonterm") for phone in phone_ids) or (extra.is_file() and len(_rows(extra)) > 1)
    if special or (folder / "subword_separator.txt").exists():
        problem = "subwords, grammar nonterminals and extra disambiguation symbols cannot be carried over"
        raise file_error(folder, None, problem, "Prepare a lang directory without them")
    silence, speech, optional = (
        _names(folder / "phones" / f"{name}.txt", phone_ids, "phones.txt")
        for name in ("silence", "nonsilence", "optional_silence")
    )
    by_position = all(_WORD_POSITION.search(phone) for phone in speech)
    unmarked = {phone: _WORD_POSITION.sub("", phone) if by_position else phone for phone in silence + speech}
    plain = without_stress(unmarked[phone] for phone in speech)
    phonemes = {phone: plain.get(name, name) for phone, name in unmarked.items()}
    if optional[0] not in silence:
        raise file_error(folder / "phones" / "optional_silence.txt", 1, "this is no silence phone", _PREPARE)
    costs = _LexiconCosts(folder / "L.fst", phone_ids[optional[0]])
    pronunciations, notes = _pronunciations(folder, costs, word_ids, phone_ids, phonemes)
    dictionary = Dictionary(
        pronunciations,
        speech_phones=list(dict.fromkeys(phonemes[phone] for phone in speech)),
        silence_phones=list(dict.fromkeys(phonemes[phone] for phone in silence)),
        optional_silence=phonemes[optional[0]],
        unknown_word=_names(folder / "oov.txt", word_ids, "words.txt")[0],
        silence_at_start=costs.silence_at_start(),
        position_dependent=by_position,
    )
    topologies = _topologies(folder / "topo", phone_ids, silence + speech)
    return KaldiLang(folder, dictionary, word_ids, phone_ids, phonemes, topologies, notes)


def _pronunciations(
    folder: Path,
    costs: _LexiconCosts,
    word_ids: Mapping[str, int],
    phone_ids: Mapping[str, int],
    phonemes: Mapping[str, str],
) -> tuple[list[Pronunciation], list[str]]:
    path = folder / "phones" / "align_lexicon.txt"
    entries, unweighted = [], []
    for number, (word, *rest) in _rows(path):
        phones = rest[1:]
        if word not in word_ids or not phones or any(phone not in phonemes for phone in phones):
            raise file_error(path, number, "expected a word of words.txt twice, then its phones", _PREPARE)
        if word != "<eps>":
            weights = costs.of_word(word_ids[word], tuple(phone_ids[phone] for phone in phones))
            unweighted += [] if weights else [word]
            entries.append(Pronunciation(word, tuple(phonemes[p] for p in phones), *(weights or ())))
    if not entries:
        raise file_error(path, None, "there are no words", _PREPARE)
    notes = []
    if unweighted:
        notes.append(
            f"L.fst does not spell {len(unweighted)} pronunciation(s) as align_lexicon.txt does, such as "
            f"{unweighted[0]}'s; they follow align_lexicon.txt, at no cost"
        )
    if len(costs.hubs) > 1:
        notes.append("L.fst's corrections for silence before a word are not carried over")
    return entries, notes


def write_reduced_lang(out: Path, lang: KaldiLang, phoneme_set: PhonemeSet) -> None:
    """The word ids stay, so G.fst does too. A cluster takes the topology of its first member."""
    dictionary = lang.dictionary.rewritten(phoneme_set.rewrite)
    by_id = {number: word for word, number in lang.word_ids.items()}
    write_lang(out, dictionary, [by_id.get(number, f"#unused {number}") for number in range(max(by_id) + 1)])
    table = "".join(f"{word} {number}\n" for word, number in lang.word_ids.items())
    (out / "words.txt").write_text(table, encoding="utf-8", newline="")
    if (lang.folder / "G.fst").is_file():
        shutil.copyfile(lang.folder / "G.fst", out / "G.fst")

    by_phoneme = {lang.phonemes[phone]: states for phone, states in reversed(lang.topologies.items())}
    members = [phoneme_of(phoneme_set.clusters[phone][0]) for phone in dictionary.speech_phones]
    silence_sets, speech_sets = position_variants(dictionary)
    new_ids = _symbols(out / "phones.txt")
    states_of_phone = {
        new_ids[phone]: lang.topologies.get(phone, by_phoneme[phoneme])
        for phoneme, variants in zip(members + dictionary.silence_phones, speech_sets + silence_sets, strict=True)
        for phone in variants
    }
    (out / "topo").write_text(topo_text(Topology.of_phones(states_of_phone)), encoding="utf-8", newline="")
