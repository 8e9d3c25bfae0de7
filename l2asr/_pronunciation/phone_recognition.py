"""A phoneme recogniser: monophones under a phoneme bigram, searched like any other graph."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from l2asr._acoustic.model import AcousticModel
from l2asr._acoustic.training import Part
from l2asr._decoding.graph import write_graph
from l2asr._decoding.search import SearchOptions
from l2asr._graphs.dictionary import Pronunciation
from l2asr._graphs.lang import write_lang
from l2asr._graphs.lexicon import Lang, load_lang, read_symbols
from l2asr._lm.events import Vocabulary
from l2asr._lm.first_pass import train_ngram
from l2asr._lm.grammar import grammar_fst
from l2asr._lm.texts import Texts

PHONEME_SEARCH = SearchOptions(beam=6, lattice_beam=2, lm_weight=7, word_penalty=0, lookahead=0.7, retry_beam=0)
_PAUSE_PROBABILITY = 0.1  # after a phoneme


def spoken_phonemes(part: Part) -> list[list[str]]:
    """For each utterance, the phonemes that its alignment chose, without silence."""
    lang, alignment = load_lang(part.lang), part.alignment()
    spoken: list[list[str]] = [[] for _ in part.shard.utterances]
    for utterance, phone in zip(alignment.utterance.tolist(), alignment.phone.tolist(), strict=True):
        if phone and not lang.is_silence[phone]:
            spoken[utterance].append(lang.phonemes[lang.phoneme_of_phone[phone]])
    return spoken


def write_phoneme_graph(out: Path, lang: Lang, model: AcousticModel, sequences: Sequence[list[str]]) -> None:
    """Its words are the lang's phonemes. `model` must not tell word positions apart, as monophones do not."""
    dictionary = lang.dictionary
    entries = [Pronunciation(phoneme, (phoneme,), 1.0, _PAUSE_PROBABILITY) for phoneme in dictionary.speech_phones]
    unknown = Pronunciation(dictionary.unknown_word, (dictionary.silence_phones[-1],))
    write_lang(out / "lang", replace(dictionary, pronunciations=[unknown, *entries]))
    sentences = [sequence for sequence in sequences if sequence]
    bigram = train_ngram(Texts(Vocabulary(dictionary.speech_phones), sentences, [""] * len(sentences)), 2, print)
    ids = {word: number for number, word in enumerate(read_symbols(out / "lang" / "words.txt"))}
    write_graph(out, Lang(out / "lang"), grammar_fst(bigram, ids, ids["#0"]), model)
